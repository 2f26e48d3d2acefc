// A long or lossy fibre. It carries the MPLS frames between pairs of interfaces in one namespace,
// and answers each line on standard input with what it has done, as JSON.
//
// Its sockets are bound to the MPLS ethertype, so it sees only what nftables has let in.
#include <poll.h>
#include <sys/prctl.h>

#include <algorithm>
#include <deque>
#include <iostream>
#include <random>
#include <unordered_set>

#include "bench/raw_socket.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::bench {
namespace {

constexpr Duration longest_run = 2h;
constexpr std::size_t most_in_flight = 65'536;

Duration unix_time() { return std::chrono::system_clock::now().time_since_epoch(); }

// One direction of one path.
struct Fibre {
  struct Frame {
    Duration due;
    std::vector<std::uint8_t> bytes;
  };
  const Descriptor& from;
  const Descriptor& to;
  Duration delay;
  std::size_t direction;
  std::deque<Frame> in_flight{};
};

class Line {
 public:
  Line(std::string netns, double loss) : netns_(std::move(netns)), loses_(loss) {}

  // Joins PATH-a and PATH-z.
  void add(const std::string& path, Duration delay) {
    for (const char* end : {"-a", "-z"}) {
      const Descriptor& raw =
          sockets_.emplace_back(open_raw(netns_, path + end, wire::ethertype_mpls));
      stamp_arrivals(raw);
      waits_.push_back({raw.get(), POLLIN, 0});
    }
    const Descriptor& a = sockets_[sockets_.size() - 2];
    fibres_.push_back({a, sockets_.back(), delay, 0});
    fibres_.push_back({sockets_.back(), a, delay, 1});
  }

  void run() {
    for (const Duration end = unix_time() + longest_run; unix_time() < end;) {
      wait();
      for (std::size_t i = 0; i < fibres_.size(); ++i) {
        if (waits_[i + 1].revents != 0) take(fibres_[i]);
        pass_on(fibres_[i]);
      }
      if (waits_[0].revents == 0) continue;
      if (char letter = 0; read(STDIN_FILENO, &letter, 1) <= 0) return;
      std::cout << R"({"lost_twice":{"z":)" << lost_twice_[0] << R"(,"a":)" << lost_twice_[1]
                << R"(},"latest_us":)" << std::exchange(latest_, {}) / 1us << '}' << std::endl;
    }
  }

 private:
  void wait() {
    Duration nap = 1s;
    for (const Fibre& fibre : fibres_) {
      if (!fibre.in_flight.empty()) nap = std::min(nap, fibre.in_flight.front().due - unix_time());
    }
    nap = std::max(nap, 0ns);
    const timespec limit{nap / 1s, (nap % 1s).count()};
    ppoll(waits_.data(), waits_.size(), &limit, nullptr);
  }

  void take(Fibre& fibre) {
    std::array<std::uint8_t, 2048> room;
    const auto arrival = receive_stamped(fibre.from, room);
    if (!arrival || fibre.in_flight.size() == most_in_flight) return;
    const wire::Bytes frame(room.data(), arrival->size);
    if (!loses_(random_)) {
      fibre.in_flight.push_back({arrival->at + fibre.delay, {frame.begin(), frame.end()}});
    } else if (const wire::Header header = wire::decode_header(frame); !header.is_oam()) {
      lost_twice_[fibre.direction] += !lost_[fibre.direction].insert(header.control).second;
    }
  }

  void pass_on(Fibre& fibre) {
    for (; !fibre.in_flight.empty(); fibre.in_flight.pop_front()) {
      const Fibre::Frame& frame = fibre.in_flight.front();
      const Duration late = unix_time() - frame.due;
      if (late < 0ns) return;
      latest_ = std::max(latest_, late);
      send(fibre.to.get(), frame.bytes.data(), frame.bytes.size(), 0);
    }
  }

  std::string netns_;
  std::mt19937_64 random_{std::random_device{}()};
  std::bernoulli_distribution loses_;
  std::deque<Descriptor> sockets_;
  std::vector<pollfd> waits_{{STDIN_FILENO, POLLIN, 0}};
  std::vector<Fibre> fibres_;
  // By direction: the control words that either path has lost, and how many both have.
  std::array<std::unordered_set<std::uint32_t>, 2> lost_;
  std::array<std::uint64_t, 2> lost_twice_{};
  Duration latest_{};  // the most by which a frame has overstayed its delay
};

}  // namespace
}  // namespace pscd::bench

int main(int argc, char** argv) try {
  if (argc < 5 || argc % 2 == 0)
    throw std::runtime_error("usage: line NAMESPACE LOSS_PERCENT (PATH DELAY_US)...");
  pscd::bench::Line line(argv[1], std::clamp(std::stod(argv[2]) / 100, 0.0, 1.0));
  for (int i = 3; i < argc; i += 2)
    line.add(argv[i], std::chrono::microseconds(std::stoul(argv[i + 1])));
  const sched_param priority{60};  // a fibre waits for nobody
  sched_setscheduler(0, SCHED_FIFO, &priority);
  prctl(PR_SET_TIMERSLACK, 1);
  line.run();
  return 0;
} catch (const std::exception& error) {
  std::cerr << "line: " << error.what() << '\n';
  return 1;
}
