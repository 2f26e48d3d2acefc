#include "fastpath/setup/port_factory.hpp"

#include <rte_eal.h>

#include "fastpath/ports/dpdk/device_port.hpp"
#include "fastpath/ports/kernel/af_packet.hpp"
#include "fastpath/ports/kernel/af_xdp.hpp"
#include "fastpath/ports/kernel/interface.hpp"
#include "fastpath/ports/memif/memif_port.hpp"
#include "fastpath/ports/memif/workarounds.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/setup/hardware.hpp"
#include "fastpath/setup/port_plan.hpp"

namespace pscd::fastpath {

PortFactory::PortFactory(const PortSpecs& first, const DataplaneSpec& dataplane, int link_wakeup)
    : dataplane_(dataplane),
      link_wakeup_(link_wakeup),
      pools_(plan_ports(first, dataplane), dataplane.workers(), dataplane.hold_buffers) {
  for (PortId id = 0; id < most_ports; ++id) {
    if (first[id]) first_[id] = begin(id, first);
  }
}

// Without hugepages a buffer has no address for DMA, and the device would be given 0.
void PortFactory::check(const PortSpec& spec) {
  if (!is_pci(spec) || rte_eal_has_hugepages() != 0) return;
  throw std::runtime_error(
      "a PCI device needs hugepages, and the node started without them; put the port in the file, "
      "reserve what `pscd --check` says, and restart");
}

PortFactory::Begun PortFactory::begin(PortId id, const PortSpecs& all) {
  Begun begun{plan_port(*all[id], all, dataplane_)};
  if (!held_[id].spec) held_[id] = {all[id], begun.plan.mtu};
  if (all[id]->interface.empty()) begun.plan.mtu = held_[id].mtu;
  if (begun.plan.uses_xdp() && why_absent(begun.plan.spec).empty())
    begun.program = start_xdp_program(begun.plan);
  return begun;
}

PortSource::Attempt PortFactory::open(PortId id, const PortSpecs& all) {
  const PortSpec& spec = *all[id];
  for (PortId each = 0; each < most_ports; ++each) {
    if (held_[each].spec != all[each]) held_[each] = {};
  }
  PortSource::Attempt attempt;
  if (!spec.interface.empty())
    attempt.driver = spec.driver == Driver::af_xdp ? "af_xdp" : "af_packet";
  try {
    std::optional<Begun> begun = std::exchange(first_[id], std::nullopt);
    if (begun) {
      held_[id].lease = pools_.lease(begun->plan);
    } else {
      begun = begin(id, all);
    }
    attempt.mtu = begun->plan.mtu;
    attempt.reason = why_absent(spec);
    if (attempt.reason.empty()) attempt.port = finish(id, *begun);
  } catch (const std::exception& error) {
    attempt.reason = error.what();
  }
  return attempt;
}

std::shared_ptr<Port> PortFactory::finish(PortId id, Begun& begun) {
  const PortPlan& plan = begun.plan;
  if (plan.uses_xdp() && !begun.program.valid())
    throw std::runtime_error(no_such_interface(plan.spec.interface));
  check(plan.spec);
  if (const std::string why = why_misnamed(plan.spec); !why.empty()) throw std::runtime_error(why);
  prepare_eal_for(plan.spec);
  Pools::Lease& lease = held_[id].lease;
  lease.reset();  // the plan may have changed with the hardware
  lease = pools_.lease(plan);
  const PortContext context{id, dataplane_.workers(), lease.get(), link_wakeup_};
  std::unique_ptr<Port> port;
  if (plan.uses_xdp()) {
    port = open_af_xdp(plan, context, begun.program.get());
  } else if (!plan.spec.interface.empty()) {
    port = open_af_packet(plan, context);
  } else if (memif::is_memif(plan.spec.device)) {
    port = open_memif(plan, context);
  } else {
    port = std::make_unique<DevicePort>(plan, context);
  }
  port->oam_mac = plan.spec.oam_mac;
  return {port.release(), [lease = lease](const Port* closing) mutable {
            delete closing;
            lease.reset();
          }};
}

}  // namespace pscd::fastpath
