#include <set>

#include "base/text.hpp"
#include "control/model/admission.hpp"
#include "control/node/rows.hpp"

namespace pscd::control {
namespace {

using config::Port;

constexpr Space port_hardware{};

void admit(Admission& in, const config::Dataplane& dataplane) {
  if (std::set(dataplane.cores.begin(), dataplane.cores.end()).size() < dataplane.cores.size()) {
    in.refuse("cores", "a core is listed twice");
  }
}

void admit(Admission& in, const Port& port) {
  if (port.interface.empty() == port.device.empty()) {
    return in.refuse(port.device.empty() ? "interface" : "device",
                     "expected either \"interface\" or \"device\"");
  }
  // Both ends send to it and receive on it, and data must not have it too.
  if (port.oam_mac && (((*port.oam_mac)[0] & 1) == 0 || port.oam_mac == wire::point_to_point_mac)) {
    in.refuse("oam_mac",
              "expected a multicast address that data does not use, such as "
              "\"03:00:00:00:00:01\"");
  }
  const bool kernel = port.device.empty();
  const std::string hardware =
      kernel ? port.interface : port.device.substr(0, port.device.find(','));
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
