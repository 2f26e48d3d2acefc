// Measures what a client sees. It sends numbered frames both ways between two hosts, and answers
// each line on standard input with what has arrived since the last, as JSON.
#include <poll.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <thread>

#include "base/time.hpp"
#include "bench/probe_hosts.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::bench {
namespace {

using Clock = std::chrono::steady_clock;
constexpr Duration longest_run = 2h;

// One direction. An outage is the time between two arrivals with frames missing between them, less
// the interval that would have passed anyway.
class Stream {
 public:
  Stream(Host& from, Host& to, std::uint8_t host, Duration interval)
      : from_(from), to_(to), host_(host), interval_(interval) {}

  void send(unsigned vlans) {
    ProbeFrame frame{2, 0, 0, 0, 0, host_, 2, 0, 0, 0, 0, std::uint8_t(3 - host_)};
    std::uint8_t* type = &frame[wire::ethertype_at];
    if (vlans > 0) {
      wire::store32(type, 0x8100'0001 + static_cast<std::uint32_t>(last_sent_ % vlans));
      type += 4;
    }
    wire::store16(type, experimental_ethertype);
    wire::store64(type + 2, last_sent_ + 1);
    if (from_.send(frame)) ++last_sent_;
  }

  void receive() {
    ProbeFrame frame{};
    while (const std::optional<Duration> at = to_.receive(frame)) {
      if (wire::load16(&frame[wire::ethertype_at]) == experimental_ethertype)
        count(wire::load64(&frame[wire::ethernet_size]), *at);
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

  Host& from_;
  Host& to_;
  std::uint8_t host_;
  Duration interval_;
  std::uint64_t last_sent_ = 0;
  std::uint64_t last_received_ = 0;
  Duration last_arrival_{};
  std::vector<std::uint64_t> seen_ = std::vector<std::uint64_t>(1U << 16);
  Tally tally_;
};

void run(Host&& a, Host&& z, Duration interval, unsigned vlans) {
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
  CLI::App app("Sends numbered frames both ways between two hosts.");
  std::string a;
  std::string z;
  std::string interface;
  unsigned interval_us = 1000;
  unsigned vlans = 0;
  app.add_option("a", a, "The file of one host's namespace, or its memif socket")->required();
  app.add_option("z", z, "The same for the other")->required();
  app.add_option("interface", interface, "Its name in both namespaces; none for memif");
  app.add_option("--interval-us", interval_us)->check(CLI::Range(20, 1'000'000));
  app.add_option("--vlans", vlans, "Use VLANs 1 to this in turn")->check(CLI::Range(0, 4094));
  CLI11_PARSE(app, argc, argv);
  const std::chrono::microseconds interval{interval_us};
  if (interface.empty()) {
    rte_mempool* pool = start_memif({a, z});
    run(MemifHost(0, pool), MemifHost(1, pool), interval, vlans);
  } else {
    run(KernelHost(a, interface), KernelHost(z, interface), interval, vlans);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "probe: " << error.what() << '\n';
  return 1;
}
