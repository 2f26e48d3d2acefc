// What the calls of libpsc cost a host.
#include <benchmark/benchmark.h>

#include <atomic>
#include <filesystem>
#include <thread>

#include "host_node.hpp"

namespace pscd::bench {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

rte_mempool* pool() {
  static rte_mempool* const made = start_dpdk();
  return made;
}

// Puts domains into a node that has started and has a store, while another thread polls its worker
// once a millisecond. The time for them all is in the counter `ns`.
void put_domains(benchmark::State& state, bool batched) {
  const auto folder = std::filesystem::temp_directory_path() / ("psc-" + std::to_string(getpid()));
  while (state.KeepRunning()) {
    HostNode host(pool(), 0, folder.c_str());
    psc_worker_detach(std::exchange(host.worker, nullptr));
    std::atomic<bool> done = false;
    std::thread poller([&] {
      psc_worker* worker = nullptr;
      check(psc_worker_attach(host.node, 0, &worker));
      for (std::array<rte_mbuf*, 64> oam{}; !done; std::this_thread::sleep_for(1ms)) {
        for (std::size_t count = oam.size(); count == oam.size();)
          rte_pktmbuf_free_bulk(
              oam.data(),
              static_cast<unsigned>(count = psc_worker_poll(worker, oam.data(), oam.size())));
      }
      psc_worker_detach(worker);
    });
    const auto began = Clock::now();
    if (batched) check(psc_batch_begin(host.node));
    for (unsigned n = 0; n < state.range(0); ++n) host.add_domain(n);
    if (batched) check(psc_batch_commit(host.node));
    state.counters["ns"] = std::chrono::duration<double, std::nano>(Clock::now() - began).count();
    done = true;
    poller.join();
    if (psc_domain_paths(host.domains.back()) == 0) state.SkipWithError("a domain has no path");
  }
  std::filesystem::remove_all(folder);
}
BENCHMARK_CAPTURE(put_domains, batched, true)->Arg(4000)->Iterations(1);
BENCHMARK_CAPTURE(put_domains, one_by_one, false)->Arg(100)->Iterations(1);

void push(benchmark::State& state) {
  const HostNode host(pool(), 1);
  rte_mbuf* frame = rte_pktmbuf_alloc(pool());
  rte_pktmbuf_append(frame, 64);
  while (state.KeepRunning()) {
    const auto path = static_cast<psc_path>(psc_domain_paths(host.domains[0]));
    if (psc_worker_push(host.worker, host.domains[0], path, frame, 0, true) < 0)
      state.SkipWithError("the frame is refused");
    rte_pktmbuf_adj(frame, 18);
  }
  rte_pktmbuf_free(frame);
}
BENCHMARK(push);

}  // namespace
}  // namespace pscd::bench

BENCHMARK_MAIN();
