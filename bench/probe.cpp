// Measures what a client sees. It sends numbered frames both ways between two hosts, and answers
// each line on standard input with what has arrived since the last, as JSON.
#include <linux/if_ether.h>
#include <poll.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <thread>

#include "base/time.hpp"
#include "bench/raw_socket.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::bench {
namespace {

using Clock = std::chrono::steady_clock;
constexpr Duration longest_run = 2h;

// One direction. An outage is the time between two arrivals with frames missing between them, by
// the kernel's receive timestamps, less the interval that would have passed anyway.
class Stream {
 public:
  Stream(const Descriptor& from, const Descriptor& to, std::uint8_t host, Duration interval)
      : from_(from.get()), to_(to.get()), host_(host), interval_(interval) {}

  void send(unsigned vlans) {
    std::array<std::uint8_t, 64> frame{2, 0, 0, 0, 0, host_,
                                       2, 0, 0, 0, 0, std::uint8_t(3 - host_)};
    std::uint8_t* type = &frame[wire::ethertype_at];
    if (vlans > 0) {
      wire::store32(type, 0x8100'0001 + static_cast<std::uint32_t>(last_sent_ % vlans));
      type += 4;
    }
    wire::store16(type, experimental_ethertype);
    wire::store64(type + 2, last_sent_ + 1);
    if (::send(from_, frame.data(), frame.size(), 0) > 0) ++last_sent_;
  }

  void receive() {
    std::array<std::uint8_t, 64> frame{};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    iovec part{frame.data(), frame.size()};
    msghdr message{nullptr, 0, &part, 1, control.data(), control.size(), 0};
    while (recvmsg(to_, &message, 0) > 0) {
      // The kernel has taken any VLAN tag off.
      if (wire::load16(&frame[wire::ethertype_at]) != experimental_ethertype) continue;
      timespec stamp{};
      std::memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof stamp);
      count(wire::load64(&frame[wire::ethernet_size]), stamp.tv_sec * 1s + stamp.tv_nsec * 1ns);
    }
  }

  void report(std::ostream& out, Duration longest_pause) {
    const Tally tally = std::exchange(tally_, {});
    out << R"({"last_sent":)" << last_sent_ << R"(,"last_received":)" << last_received_
        << R"(,"lost":)" << tally.lost << R"(,"duplicates":)" << tally.duplicates
        << R"(,"longest_outage_us":)" << tally.longest_outage / 1us << R"(,"last_outage_end_ns":)"
        << tally.outage_end.count() << R"(,"longest_pause_us":)" << longest_pause / 1us << '}';
  }

 private:
  struct Tally {
    std::int64_t lost = 0;  // a late frame takes its loss back
    std::int64_t duplicates = 0;
    Duration longest_outage{};
    Duration outage_end{};  // Unix time
  };

  void count(std::uint64_t number, Duration at) {
    if (number > last_sent_) return;
    if (std::exchange(seen_[number % seen_.size()], number) == number) {
      ++tally_.duplicates;
      return;
    }
    if (number < last_received_) {
      --tally_.lost;
      return;
    }
    if (last_received_ != 0 && number > last_received_ + 1) {
      tally_.lost += static_cast<std::int64_t>(number - last_received_ - 1);
      tally_.longest_outage = std::max(tally_.longest_outage, at - last_arrival_ - interval_);
      tally_.outage_end = at;
    }
    last_received_ = number;
    last_arrival_ = at;
  }

  int from_;
  int to_;
  std::uint8_t host_;
  Duration interval_;
  std::uint64_t last_sent_ = 0;
  std::uint64_t last_received_ = 0;
  Duration last_arrival_{};
  std::vector<std::uint64_t> seen_ = std::vector<std::uint64_t>(1U << 16);
  Tally tally_;
};

void run(const Descriptor& a, const Descriptor& z, Duration interval, unsigned vlans) {
  for (const Descriptor* raw : {&a, &z}) {
    set_option(*raw, SOL_SOCKET, SO_TIMESTAMPNS, 1);
    set_option(*raw, SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20);
    set_option(*raw, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
  }
  // Real-time if allowed, so that being late means a pause of the machine.
  const sched_param priority{45};
  sched_setscheduler(0, SCHED_FIFO, &priority);
  prctl(PR_SET_TIMERSLACK, 1);

  std::array streams{Stream(z, a, 1, interval), Stream(a, z, 2, interval)};
  Duration longest_pause{};
  for (Instant next = Clock::now(), end = next + longest_run; next < end; next += interval) {
    std::this_thread::sleep_until(next);
    const Duration late = Clock::now() - next;
    longest_pause = std::max(longest_pause, late);
    next += late / interval * interval;
    for (Stream& stream : streams) stream.send(vlans);
    for (Stream& stream : streams) stream.receive();

    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, 0) <= 0) continue;
    if (char letter = 0; read(STDIN_FILENO, &letter, 1) <= 0) return;
    streams[0].report(std::cout << R"({"a":)", longest_pause);
    streams[1].report(std::cout << R"(,"z":)", std::exchange(longest_pause, {}));
    std::cout << '}' << std::endl;
  }
}

}  // namespace
}  // namespace pscd::bench

int main(int argc, char** argv) try {
  using namespace pscd::bench;
  CLI::App app("Sends numbered frames both ways between two network namespaces.");
  std::string a;
  std::string z;
  std::string interface;
  unsigned interval_us = 1000;
  unsigned vlans = 0;
  app.add_option("a", a, "The file of one namespace")->required();
  app.add_option("z", z, "The file of the other")->required();
  app.add_option("interface", interface, "Its name in both")->required();
  app.add_option("--interval-us", interval_us)->check(CLI::Range(20, 1'000'000));
  app.add_option("--vlans", vlans, "Use VLANs 1 to this in turn")->check(CLI::Range(0, 4094));
  CLI11_PARSE(app, argc, argv);
  run(open_raw(a, interface, ETH_P_ALL), open_raw(z, interface, ETH_P_ALL),
      std::chrono::microseconds{interval_us}, vlans);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "probe: " << error.what() << '\n';
  return 1;
}
