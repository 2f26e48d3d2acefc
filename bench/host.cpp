// Two libpsc hosts back to back, which poll at a fixed period. Cuts the working path between them
// again and again, and prints a JSON line for each cut.
#include <psc.h>
#include <rte_eal.h>
#include <rte_mbuf.h>
#include <sched.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <functional>
#include <iostream>
#include <random>
#include <thread>

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::uint16_t burst = 64;

void check(int result) {
  if (result < 0) throw std::runtime_error(psc_last_error());
}

rte_mempool* start_dpdk() {
  std::array<std::string, 7> words{
      "host",           "--no-pci", "--no-huge",          "--no-shconf",
      "--no-telemetry", "-m128",    "--log-level=*:error"};
  std::array<char*, words.size()> argv{};
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  if (rte_eal_init(argv.size(), argv.data()) < 0) throw std::runtime_error("DPDK did not start");
  return rte_pktmbuf_pool_create("frames", 16'383, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
}

struct Host {
  Host(rte_mempool* pool, unsigned count) {
    const psc_node_config config{sizeof config, 1, "host", "192.0.2.1", nullptr};
    check(psc_node_create(&config, &node));
    for (const char* name : {"w", "p"}) {
      const psc_port_config port{sizeof port, 0, name, pool, {2}, {}};
      check(psc_port_add(node, &port));
    }
    for (unsigned n = 0; n < count; ++n) add_domain(n);
    check(psc_node_start(node));
    check(psc_worker_attach(node, 0, &worker));
  }

  void add_domain(unsigned n) {
    const std::string number = std::to_string(n);
    const std::array names{"w" + number, "p" + number, "d" + number};
    for (std::uint32_t port = 0; port < 2; ++port) {
      const std::uint32_t label = 100 + 2 * n + port;
      const psc_lsp_config lsp{sizeof lsp, port, label, label, names[port].c_str(), nullptr};
      check(psc_lsp_put(node, &lsp));
    }
    const psc_domain_config config{sizeof config,       PSC_MODE_PSC,     PSC_ONE_FOR_ONE,
                                   names[2].c_str(),    names[0].c_str(), names[1].c_str(),
                                   "wait_to_restore=0s"};
    check(psc_domain_put(node, &config, &domains.emplace_back()));
  }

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

  psc_node* node = nullptr;
  psc_worker* worker = nullptr;
  std::vector<psc_domain*> domains;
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
