#include <set>

#include "base/text.hpp"
#include "control/model/admission.hpp"
#include "control/node/rows.hpp"
#include "engine/wire/arp.hpp"
#include "fastpath/ports/device_string.hpp"

namespace pscd::control {
namespace {

using config::Port;

constexpr Space port_hardware{};

void admit(Admission& in, const config::Dataplane& dataplane) {
  if (std::set(dataplane.cores.begin(), dataplane.cores.end()).size() < dataplane.cores.size()) {
    in.refuse("cores", "a core is listed twice");
  }
}

// Both ends send to it and receive on it, so no data may have it. No bridge passes on the addresses
// that IEEE 802.1Q reserves, and a NIC may take one of them for a PAUSE frame.
bool suits_oam(const wire::Mac& mac) {
  constexpr wire::Mac first_reserved{0x01, 0x80, 0xc2, 0, 0, 0};
  constexpr wire::Mac last_reserved{0x01, 0x80, 0xc2, 0, 0, 0x0f};
  return (mac[0] & 1) != 0 && mac != wire::point_to_point_mac && mac != wire::broadcast_mac &&
         (mac < first_reserved || mac > last_reserved);
}

// A PCI address may be written in either case, and without its domain.
std::string one_spelling(const std::string& device) {
  std::string name = fastpath::device_name(device);
  if (!fastpath::resembles_pci_address(name)) return name;
  name = lower_case(name);
  return std::ranges::count(name, ':') == 1 ? "0000:" + name : name;
}

void admit(Admission& in, const Port& port) {
  if (port.interface.empty() == port.device.empty()) {
    return in.refuse(port.device.empty() ? "interface" : "device",
                     "expected either \"interface\" or \"device\"");
  }
  if (port.oam_mac && !suits_oam(*port.oam_mac)) {
    in.refuse("oam_mac",
              "expected a multicast address with no other use, such as "
              "\"03:00:00:00:00:01\"");
  }
  if (port.peer_mep_id && !port.cc_interval)
    in.refuse("peer_mep_id", "verification is part of the section's check; set cc_interval");
  const bool kernel = port.device.empty();
  const std::string hardware = kernel ? port.interface : one_spelling(port.device);
  in.claim(port_hardware, kernel, std::hash<std::string>{}(hardware),
           kernel ? "interface" : "device", [&] { return in_quotes(hardware); });
  if (!kernel) {
    if (port.driver != Port{}.driver) in.refuse("driver", "only an interface has a driver");
    return;
  }
  if (port.mtu) in.refuse("mtu", "an interface has the kernel's MTU; use `ip link`");
  if (port.queues) in.refuse("queues", "an interface has the kernel's; use `ethtool -L`");
}

}  // namespace

void add_node_rules(Schema& schema) {
  schema.add_rule<config::Dataplane>(admit);
  schema.add_rule<Port>(admit);
}

}  // namespace pscd::control
