// Measures what a client sees. It sends numbered frames both ways between two hosts, and answers
// each line on standard input with what has arrived since the last, as JSON.
#include <poll.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <thread>

#include "bench/probe_stream.hpp"

namespace pscd::bench {
namespace {

using Clock = std::chrono::steady_clock;
constexpr Duration longest_run = 2h;

// The streams are named after the host that they go to, and if they are `apart`, after their VLAN.
std::vector<Stream> streams_between(Host& a, Host& z, Duration interval, unsigned vlans,
                                    bool apart) {
  std::vector<Stream> streams;
  for (unsigned vlan = 1; vlan <= (apart ? vlans : 1); ++vlan) {
    for (const bool to_a : {true, false}) {
      streams.emplace_back(
          to_a ? z : a,
          Stream::Plan{(to_a ? "a" : "z") + (apart ? std::to_string(vlan) : ""),
                       static_cast<std::uint8_t>(streams.size()), std::uint8_t(to_a ? 1 : 2),
                       interval, vlan, apart ? 1 : vlans});
    }
  }
  return streams;
}

void run(Host&& a, Host&& z, Duration interval, unsigned vlans, bool apart) {
  // Real-time if allowed, so that being late means a pause of the machine.
  const sched_param priority{45};
  sched_setscheduler(0, SCHED_FIFO, &priority);
  prctl(PR_SET_TIMERSLACK, 1);

  std::vector<Stream> streams = streams_between(a, z, interval, vlans, apart);
  Duration longest_pause{};
  for (Instant next = Clock::now(), end = next + longest_run; next < end; next += interval) {
    std::this_thread::sleep_until(next);
    const Duration late = Clock::now() - next;
    longest_pause = std::max(longest_pause, late);
    next += late / interval * interval;
    for (Stream& stream : streams) stream.send();
    for (Host* host : {&a, &z}) {
      ProbeFrame frame{};
      while (const std::optional<Duration> at = host->receive(frame)) {
        const std::optional<probe::Payload> payload = probe::decode(frame, Stream::probe_id);
        if (payload && payload->stream < streams.size())
          streams[payload->stream].receive(*payload, *at);
      }
    }

    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, 0) <= 0) continue;
    if (char letter = 0; read(STDIN_FILENO, &letter, 1) <= 0) return;
    for (Stream& stream : streams)
      stream.report(std::cout << (&stream == streams.data() ? '{' : ','), longest_pause);
    longest_pause = {};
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
  bool apart = false;
  app.add_option("a", a, "The file of one host's namespace, or its memif socket")->required();
  app.add_option("z", z, "The same for the other")->required();
  app.add_option("interface", interface, "Its name in both namespaces; none for memif");
  app.add_option("--interval-us", interval_us)->check(CLI::Range(20, 1'000'000));
  app.add_option("--vlans", vlans, "Use VLANs 1 to this in turn")->check(CLI::Range(0, 4094));
  app.add_flag("--apart", apart, "Give each VLAN a stream of its own");
  CLI11_PARSE(app, argc, argv);
  if (apart && (vlans < 1 || vlans > 100)) throw std::runtime_error("--apart takes 1 to 100 VLANs");
  const std::chrono::microseconds interval{interval_us};
  if (interface.empty()) {
    rte_mempool* pool = start_memif({a, z});
    run(MemifHost(0, pool), MemifHost(1, pool), interval, vlans, apart);
  } else {
    run(KernelHost(a, interface), KernelHost(z, interface), interval, vlans, apart);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "probe: " << error.what() << '\n';
  return 1;
}
