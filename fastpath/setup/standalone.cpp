// The daemon's dataplane: its own EAL, pools, ports and threads.
#include <sys/eventfd.h>

#include "fastpath/ports/af_xdp.hpp"
#include "fastpath/ports/memif.hpp"
#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/dataplane_parts.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/setup/fabric.hpp"
#include "fastpath/setup/link_monitor.hpp"
#include "fastpath/setup/port_plan.hpp"
#include "fastpath/setup/worker_thread.hpp"

namespace pscd::fastpath {
namespace {

std::unique_ptr<Port> open_port(const PortPlan& plan, const PortContext& context,
                                std::future<xdp::Program>& program) {
  try {
    if (plan.spec.interface.empty()) return open_device(plan, context);
    return plan.uses_xdp() ? open_af_xdp(plan, context, program.get())
                           : open_af_packet(plan, context);
  } catch (const std::exception& error) {
    throw PortError(context.position, error.what());
  }
}

// What must outlive the ports.
struct Groundwork {
  Descriptor link_wakeup{check_errno(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "making an eventfd")};
  std::unique_ptr<Pools> pools;
};

struct Standalone final : Groundwork, Dataplane::Parts {
  // NOLINTNEXTLINE(bugprone-exception-escape): without the guard lifted we cannot go on
  ~Standalone() override { stop_watching_links(); }
  bool real_time(std::size_t worker) const override { return threads[worker]->real_time(); }
  std::size_t core_id(std::size_t worker) const override {
    return cores.empty() ? worker : cores[worker];
  }

  bool stop() override {
    stop_watching_links();
    for (const auto& thread : threads) thread->request_stop();
    bool all = true;
    for (std::size_t number = 0; number < threads.size(); ++number)
      all &= wait_until(number, [&] { return threads[number]->stopped(); });
    return all;
  }

  void stop_watching_links() {
    stopping = true;
    monitor.reset();
    if (!threads.empty()) memif::guard_unmapping(nullptr);
  }

  // Returns once every worker has begun a pass after this call, or is stuck. To wait for a stuck
  // one would keep carrier changes from the others.
  bool quiesce() {
    bool all = true;
    for (std::size_t number = 0; number < workers.size(); ++number) {
      const std::uint64_t before = workers[number]->passes();
      all &= wait_until(number, [&] { return workers[number]->passes() > before + 1; });
    }
    return all;
  }

  // A stuck worker may be inside the ring that is about to be unmapped, and may yet wake.
  void quiesce_for_certain() {
    while (!quiesce() && !stopping) std::this_thread::sleep_for(10ms);
  }

  bool wait_until(std::size_t worker, const std::function<bool()>& done) {
    return watches[worker].wait(*workers[worker], stall_limit, done,
                                [] { std::this_thread::sleep_for(20us); });
  }

  decltype(DataplaneSpec::cores) cores;
  std::atomic<bool> stopping = false;
  std::unique_ptr<Fabric> fabric;
  std::vector<std::unique_ptr<WorkerThread>> threads;
  std::unique_ptr<LinkMonitor> monitor;
};

}  // namespace

std::unique_ptr<Dataplane::Parts> open_standalone(const DataplaneSpec& spec,
                                                  const std::vector<PortSpec>& ports) {
  auto made = std::make_unique<Standalone>();
  Standalone& parts = *made;
  const std::size_t workers = std::max<std::size_t>(spec.cores.size(), 1);
  parts.cores = spec.cores;
  const std::vector<PortPlan> plans = plan_ports(ports, workers);
  std::vector<std::future<xdp::Program>> programs(plans.size());
  for (std::size_t i = 0; i < plans.size(); ++i) {
    if (plans[i].uses_xdp()) programs[i] = start_xdp_program(plans[i]);
  }
  parts.pools = std::make_unique<Pools>(plans, workers);
  start_eal(spec, ports, parts.pools->megabytes());
  memif::guard_unmapping(nullptr);  // which also arms the guard against a client that hangs up
  // Filled while the programs are still being attached.
  for (const PortPlan& plan : plans) {
    if (plan.uses_xdp()) parts.pools->for_xdp(plan.numa_node);
  }
  for (std::size_t i = 0; i < plans.size(); ++i) {
    parts.ports.push_back(
        open_port(plans[i], {i, workers, *parts.pools, parts.link_wakeup.get()}, programs[i]));
  }

  parts.fabric = std::make_unique<Fabric>(parts.ports, parts.routes, workers);
  for (std::size_t number = 0; number < workers; ++number) {
    const auto core = spec.cores.empty() ? std::nullopt : std::optional(spec.cores[number]);
    parts.threads.push_back(
        std::make_unique<WorkerThread>(parts.fabric->wiring(number), spec.poll, core));
    parts.workers.push_back(&parts.threads.back()->worker());
  }
  memif::guard_unmapping([&parts] { parts.quiesce_for_certain(); });
  const auto quiesce = [&parts] { return parts.quiesce(); };
  parts.monitor = std::make_unique<LinkMonitor>(parts.ports, parts.link_wakeup.get(), quiesce);
  return made;
}

}  // namespace pscd::fastpath
