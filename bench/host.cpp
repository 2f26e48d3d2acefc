// Two libpsc hosts back to back, which poll at a fixed period. Cuts the working path between them
// again and again, and prints a JSON line for each cut.
#include <sched.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <functional>
#include <iostream>
#include <random>
#include <thread>

#include "host_node.hpp"

namespace {

using namespace std::chrono_literals;
using namespace pscd::bench;
using Clock = std::chrono::steady_clock;

constexpr std::uint16_t burst = 64;

struct Host : HostNode {
  using HostNode::HostNode;

  // What it sends waits for the far host's next poll.
  void poll(Host& far, bool cut) {
    for (rte_mbuf* frame : std::exchange(arrived, {}))
      rte_pktmbuf_free_bulk(&frame, psc_worker_receive(worker, frame->port, &frame, 1));
    std::array<rte_mbuf*, burst> frames{};
    for (std::uint16_t count = burst; count == burst;) {
      count = psc_worker_poll(worker, frames.data(), burst);
      for (std::uint16_t i = 0; i < count; ++i)
        cut&& frames[i]->port == 0 ? rte_pktmbuf_free(frames[i]) : far.arrived.push_back(frames[i]);
    }
  }

  bool all_on(psc_path path) const {
    return std::ranges::all_of(domains, [&](auto* each) { return psc_domain_paths(each) == path; });
  }

  std::vector<rte_mbuf*> arrived;
};

// The two hosts poll half a period apart.
class Pair {
 public:
  Pair(rte_mempool* pool, unsigned domains, Clock::duration period)
      : hosts_{Host(pool, domains), Host(pool, domains)}, period_(period) {}

  // Returns the time to the last selector at either end, and the longest that a poll was late.
  std::array<Clock::duration, 2> cut_and_repair(Clock::duration lead) {
    run_until([&] { return all_on(PSC_WORKING); });
    const Clock::time_point cut_at = Clock::now() + lead;
    run_until([&] { return next_ >= cut_at; });
    cut_ = true;
    latest_ = {};
    run_until([&] { return all_on(PSC_PROTECTION); });
    cut_ = false;
    return {Clock::now() - cut_at, latest_};
  }

 private:
  bool all_on(psc_path path) const { return hosts_[0].all_on(path) && hosts_[1].all_on(path); }

  void run_until(const std::function<bool()>& done) {
    for (const Clock::time_point limit = Clock::now() + 10s; !done(); turn_ = 1 - turn_) {
      if (next_ > limit) throw std::runtime_error("the domains did not switch");
      std::this_thread::sleep_until(next_);
      const Clock::time_point now = Clock::now();
      latest_ = std::max(latest_, now - next_);
      hosts_[turn_].poll(hosts_[1 - turn_], cut_);
      next_ = std::max(next_, now - period_) + period_ / 2;
    }
  }

  std::array<Host, 2> hosts_;
  Clock::duration period_;
  Clock::time_point next_ = Clock::now();
  Clock::duration latest_{};
  std::size_t turn_ = 0;
  bool cut_ = false;
};

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app("Measures the switching time of libpsc hosts that poll at a fixed period.");
  unsigned period_us = 1000;
  unsigned domains = 64;
  unsigned cuts = 10;
  app.add_option("--period-us", period_us)->check(CLI::Range(10, 10'000));
  app.add_option("--domains", domains)->check(CLI::Range(1, 1024));
  app.add_option("--cuts", cuts)->check(CLI::Range(1, 1000));
  CLI11_PARSE(app, argc, argv);

  Pair pair(start_dpdk(), domains, period_us * 1us);
  const sched_param priority{40};
  sched_setscheduler(0, SCHED_FIFO, &priority);
  prctl(PR_SET_TIMERSLACK, 1);
  std::random_device random;
  for (unsigned cut = 0; cut < cuts; ++cut) {
    const auto [taken, late] = pair.cut_and_repair(200ms + random() % 10'000 * 1us);
    std::cout << R"({"switch_us": )" << taken / 1us << R"(, "late_us": )" << late / 1us << "}\n";
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "host: " << error.what() << '\n';
  return 1;
}
