#include "fastpath/setup/standalone.hpp"

#include <sys/eventfd.h>

#include "fastpath/ports/memif/workarounds.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/setup/hardware.hpp"
#include "fastpath/setup/link_monitor.hpp"
#include "fastpath/setup/port_factory.hpp"
#include "fastpath/setup/port_opener.hpp"
#include "fastpath/setup/port_plan.hpp"
#include "fastpath/setup/wiring.hpp"
#include "fastpath/setup/worker_thread.hpp"

namespace pscd::fastpath {
namespace {

// DPDK's heap cannot grow without hugepages. Later ports keep their rings and the heads of their
// pools in this part of it, which costs nothing until it is used.
constexpr std::size_t spare_megabytes = 64;

// A base class that comes before Backend, so that its members outlive the ports.
struct PortResources {
  Descriptor link_wakeup{check_errno(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "making an eventfd")};
  std::optional<PortFactory> factory;
};

struct Standalone final : PortResources, Backend {
  // NOLINTNEXTLINE(bugprone-exception-escape): we cannot go on with the unmapping guard left on
  ~Standalone() override {
    stop_following_ports();
    for (const auto& port : ports) {
      if (port) port->leave_open();
    }
  }
  bool real_time(std::size_t worker) const override { return threads[worker]->real_time(); }
  std::size_t core_id(std::size_t worker) const override {
    return cores.empty() ? worker : cores[worker];
  }

  bool stop() override {
    stop_following_ports();
    for (const auto& thread : threads) thread->request_stop();
    bool all = true;
    for (std::size_t number = 0; number < threads.size(); ++number)
      all &= wait_until(number, [&] { return threads[number]->stopped(); });
    return all;
  }

  // The opener goes on holding its ports, since a worker that is stuck may still use them.
  void stop_following_ports() {
    stopping = true;
    if (opener) opener->stop();
    monitor.reset();
    if (!threads.empty()) memif::guard_unmapping(nullptr);
  }

  void start_eal_for(const DataplaneSpec& spec, const PortSpecs& specs) {
    EalMemory memory{.megabytes = spare_megabytes};
    for (const auto& [node, megabytes] : factory->megabytes()) memory.megabytes += megabytes;
    memory.hugepages =
        !has_eal_option(spec, "--no-huge") && Hugepages(factory->megabytes()).enough();
    std::vector<PortSpec> wanted;
    for (const auto& port : specs) {
      if (port) wanted.push_back(*port);
    }
    start_eal(spec, wanted, memory);
  }

  void start_workers(const DataplaneSpec& spec) {
    wiring = std::make_unique<Wiring>(ports, tables, spec.workers(), spec.hold_buffers);
    for (std::size_t number = 0; number < spec.workers(); ++number) {
      const auto core = cores.empty() ? std::nullopt : std::optional(cores[number]);
      threads.push_back(std::make_unique<WorkerThread>(wiring->of_worker(number), spec.poll, core));
      workers.push_back(&threads.back()->worker());
    }
  }

  void start_following_ports(const PortSpecs& specs, std::span<const PortSource::Attempt> first) {
    opener.emplace(PortOpener::Calls{.check = PortFactory::check,
                                     .open = std::bind_front(&PortFactory::open, &*factory),
                                     .opened = [this](Port& port) { monitor->watch(port); },
                                     .closing = [this](Port& port) { monitor->forget(port); }},
                   specs, first);
    monitor = std::make_unique<LinkMonitor>(
        link_wakeup.get(), [this] { return quiesce(); }, [this] { opener->look_again(); });
    for (const auto& port : ports) {
      if (port) monitor->watch(*port);
    }
    opener->start();
    port_source = &*opener;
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
  std::optional<PortOpener> opener;
  std::unique_ptr<LinkMonitor> monitor;
  std::unique_ptr<Wiring> wiring;
  std::vector<std::unique_ptr<WorkerThread>> threads;
};

// The same node with fewer hold buffers, if that is what it takes to fit the free hugepages.
DataplaneSpec fitted_to_hugepages(const DataplaneSpec& spec, const PortSpecs& ports) {
  if (has_eal_option(spec, "--no-huge")) return spec;
  DataplaneSpec fitted = spec;
  fitted.hold_buffers = 0;
  if (!hugepages_for(fitted, ports).enough()) return spec;
  fitted.hold_buffers = spec.hold_buffers;
  while (fitted.hold_buffers > 0 && !hugepages_for(fitted, ports).enough())
    fitted.hold_buffers /= 2;
  return fitted;
}

}  // namespace

Hugepages hugepages_for(const DataplaneSpec& spec, const PortSpecs& ports) {
  return Hugepages(Pools(plan_ports(ports, spec), spec.workers(), spec.hold_buffers).megabytes());
}

std::string why_no_pci(const DataplaneSpec& spec, const PortSpecs& ports) {
  if (has_eal_option(spec, "--no-huge"))
    return "a PCI device needs hugepages; take \"--no-huge\" out of dataplane.eal";
  const Hugepages pages = hugepages_for(fitted_to_hugepages(spec, ports), ports);
  if (pages.enough()) return {};
  return "with a PCI device the node needs " + pages.need_and_supply() + "; reserve them with `" +
         pages.command() + '`';
}

std::unique_ptr<Backend> open_standalone(const DataplaneSpec& wanted, const PortSpecs& ports,
                                         const PortSpecs& essential) {
  const bool needs_pages =
      std::ranges::any_of(essential, [](const auto& port) { return port && is_pci(*port); });
  const PortSpecs& planned = needs_pages && !why_no_pci(wanted, ports).empty() ? essential : ports;
  const DataplaneSpec spec = needs_pages ? fitted_to_hugepages(wanted, planned) : wanted;
  auto made = std::make_unique<Standalone>();
  Standalone& backend = *made;
  backend.cores = spec.cores;
  backend.hold_buffers = spec.hold_buffers;
  backend.factory.emplace(planned, spec, backend.link_wakeup.get());
  backend.start_eal_for(spec, ports);
  std::array<PortSource::Attempt, most_ports> first;
  for (const bool is_planned : {true, false}) {
    for (PortId id = 0; id < most_ports; ++id) {
      if (ports[id] && (planned[id] != nullptr) == is_planned)
        first[id] = backend.factory->open(id, ports);
    }
  }
  for (const PortSource::Attempt& attempt : first) backend.ports.push_back(attempt.port);
  backend.start_workers(spec);
  memif::guard_unmapping([&backend] { backend.quiesce_for_certain(); });
  backend.start_following_ports(ports, first);
  return made;
}

}  // namespace pscd::fastpath
