#include "fastpath/setup/standalone.hpp"

#include <sys/eventfd.h>

#include "fastpath/ports/dpdk/device_port.hpp"
#include "fastpath/ports/kernel/af_packet.hpp"
#include "fastpath/ports/kernel/af_xdp.hpp"
#include "fastpath/ports/memif/memif_port.hpp"
#include "fastpath/ports/memif/workarounds.hpp"
#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/setup/link_monitor.hpp"
#include "fastpath/setup/port_plan.hpp"
#include "fastpath/setup/wiring.hpp"
#include "fastpath/setup/worker_thread.hpp"

namespace pscd::fastpath {
namespace {

std::unique_ptr<Port> open_port(const PortPlan& plan, const PortContext& context,
                                std::future<xdp::Program>& program) {
  try {
    if (plan.uses_xdp()) return open_af_xdp(plan, context, program.get());
    if (!plan.spec.interface.empty()) return open_af_packet(plan, context);
    if (memif::is_memif(plan.spec.device)) return open_memif(plan, context);
    return std::make_unique<DevicePort>(plan, context);
  } catch (const std::exception& error) {
    throw PortError(context.id, error.what());
  }
}

// A base class that comes before Backend, so that its members outlive the ports.
struct PortResources {
  Descriptor link_wakeup{check_errno(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "making an eventfd")};
  std::unique_ptr<Pools> pools;
};

struct Standalone final : PortResources, Backend {
  // NOLINTNEXTLINE(bugprone-exception-escape): we cannot go on with the unmapping guard left on
  ~Standalone() override {
    stop_watching_links();
    for (const auto& port : ports) port->leave_open();
  }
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

  // Waits for a grace period of every worker. Returns false if one is stuck, since waiting for that
  // one would keep carrier changes from the others.
  bool quiesce() {
    bool all = true;
    for (std::size_t number = 0; number < workers.size(); ++number)
      all &= wait_until(number, begin_grace_period(number));
    return all;
  }

  // This one waits for a stuck worker too. It may be inside the ring that is about to be unmapped,
  // and may yet run again.
  void quiesce_for_certain() {
    for (std::size_t number = 0; number < workers.size(); ++number) {
      const auto ended = begin_grace_period(number);
      while (!wait_until(number, ended) && !stopping)
        workers[number]->wakeup().wait(StallWatch::check_interval, ended);
    }
  }

  // Returns a function that tells whether the period has ended.
  std::function<bool()> begin_grace_period(std::size_t number) {
    return [worker = workers[number], period = workers[number]->begin_grace_period()] {
      return worker->grace_period_ended(period);
    };
  }

  bool wait_until(std::size_t number, const std::function<bool()>& done) {
    Worker& worker = *workers[number];
    return watches[number].wait(worker, stall_limit, done,
                                [&] { worker.wakeup().wait(StallWatch::check_interval, done); });
  }

  decltype(DataplaneSpec::cores) cores;
  std::atomic<bool> stopping = false;
  std::unique_ptr<Wiring> wiring;
  std::vector<std::unique_ptr<WorkerThread>> threads;
  std::unique_ptr<LinkMonitor> monitor;
};

}  // namespace

std::unique_ptr<Backend> open_standalone(const DataplaneSpec& spec,
                                         const std::vector<PortSpec>& ports) {
  auto made = std::make_unique<Standalone>();
  Standalone& backend = *made;
  const std::size_t workers = std::max<std::size_t>(spec.cores.size(), 1);
  backend.cores = spec.cores;
  const std::vector<PortPlan> plans = plan_ports(ports, workers);
  std::vector<std::future<xdp::Program>> programs(plans.size());
  for (std::size_t i = 0; i < plans.size(); ++i) {
    if (plans[i].uses_xdp()) programs[i] = start_xdp_program(plans[i]);
  }
  backend.pools = std::make_unique<Pools>(plans, workers);
  start_eal(spec, ports, backend.pools->megabytes());
  memif::guard_unmapping(nullptr);  // this also arms the workaround for a client that hangs up
  // The pools are filled now, while the programs are still being attached.
  for (const PortPlan& plan : plans) {
    if (plan.uses_xdp()) backend.pools->for_xdp(plan.numa_node);
  }
  for (std::size_t i = 0; i < plans.size(); ++i) {
    rte_mempool* pool = plans[i].uses_xdp() ? backend.pools->for_xdp(plans[i].numa_node)
                                            : backend.pools->general(plans[i].numa_node);
    backend.ports.push_back(open_port(
        plans[i], {static_cast<PortId>(i), workers, pool, backend.link_wakeup.get()}, programs[i]));
  }

  backend.wiring = std::make_unique<Wiring>(backend.ports, backend.tables, workers);
  for (std::size_t number = 0; number < workers; ++number) {
    const auto core = spec.cores.empty() ? std::nullopt : std::optional(spec.cores[number]);
    backend.threads.push_back(
        std::make_unique<WorkerThread>(backend.wiring->of_worker(number), spec.poll, core));
    backend.workers.push_back(&backend.threads.back()->worker());
  }
  memif::guard_unmapping([&backend] { backend.quiesce_for_certain(); });
  const auto quiesce = [&backend] { return backend.quiesce(); };
  backend.monitor =
      std::make_unique<LinkMonitor>(backend.ports, backend.link_wakeup.get(), quiesce);
  return made;
}

}  // namespace pscd::fastpath
