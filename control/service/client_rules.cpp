// The rules for a service's client side: its port, its VLANs and its rate.
#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/advice.hpp"
#include "control/service/rows.hpp"

namespace pscd::control::service {
namespace {

using config::Port;
using config::Service;
using fastpath::VlanSet;

constexpr Space vlans{};  // by port, and by outer and inner VLAN

// Refuses a port that a row of the `excluded` kind uses.
bool faces_one_way(Admission& in, const Port* port, Kind excluded) {
  if (port == nullptr) return false;
  for (const Row* other : in.model.users(*port, excluded, 1)) {
    in.refuse("port",
              fmt::format("{} carries {}; a port faces clients or the network, not both",
                          title(*port), title(*other)),
              other);
    return false;
  }
  return true;
}

void admit_on_its_port(Admission& in, const config::Lsp& lsp) {
  faces_one_way(in, in.model.find<Port>(lsp.port), kind_of<Service>);
}

void claim_vlans(Admission& in, const Service& service, const Port& port) {
  service.vlan.while_each([&](std::uint16_t id) {
    return in.claim(vlans, port.id, std::uint64_t{id} << 12 | service.inner_vlan, "vlan", [&] {
      if (id == VlanSet::rest) return std::string("the rest of this port (no vlan)");
      if (id == VlanSet::untagged) return std::string("\"untagged\" on this port");
      return fmt::format(
          "VLAN {}{} on this port", id,
          service.inner_vlan != 0 ? fmt::format(" with inner VLAN {}", service.inner_vlan) : "");
    });
  });
}

// A link that is taken down would take every other service of the port with it.
void keep_shut_clients_alone(Admission& in, const Service& service, const Port& port) {
  for (const Row* row : in.model.users(port, kind_of<Service>, 2)) {
    if (row == &service || !(service.shut_client || as<Service>(row)->shut_client)) continue;
    return in.refuse(
        service.shut_client ? "shut_client" : "port",
        fmt::format("{} also carries {}, and shut_client needs a port with one service",
                    title(port), title(*row)),
        row);
  }
}

void admit_client_side(Admission& in, const Service& service) {
  const VlanSet& set = service.vlan;
  if (service.inner_vlan != 0 && !set.single())
    in.refuse("inner_vlan", "needs one outer VLAN as \"vlan\"");
  const bool has_tags = !set.is_rest() && set.ranges.back().last != VlanSet::untagged;
  if (service.tag == config::Tag::strip && has_tags && !set.single())
    in.refuse("tag", "\"strip\" needs one VLAN, whose tag is put on the frames that are delivered");
  if (service.police && service.bandwidth == 0) in.refuse("police", "needs a \"bandwidth\"");
  if (service.shut_client && !service.status) in.refuse("shut_client", "needs status = true");
  if (service.shut_client && !set.is_rest())
    in.refuse("shut_client", "is for a service that takes a whole port, with no \"vlan\"");

  const Port* port = in.use<Port>(service.port, "port");
  if (!faces_one_way(in, port, kind_of<config::Lsp>)) return;
  if (port->cc_interval) {
    in.refuse("port",
              fmt::format("{} has a cc_interval, which is for a port that faces the network",
                          title(*port)),
              port);
  }
  if (port->address)
    in.refuse("port", title(*port) + " has an address, which only a network port can have", port);
  claim_vlans(in, service, *port);
  keep_shut_clients_alone(in, service, *port);
}

void advise_on_rate(Advice& advice, const Port& port) {
  if (const auto reserved = advice.model.reserved(port); port.rate != 0 && reserved > port.rate) {
    advice.warn(port, "rate",
                fmt::format("is {}, and its services reserve {}", format_rate(port.rate),
                            format_rate(reserved)));
  }
}

bool reserves(const Row& edited) {
  const auto* service = as<Service>(&edited);
  return service != nullptr && service->bandwidth > 0;
}

}  // namespace

void add_client_rules(Schema& schema) {
  schema.add_rule<config::Lsp>(admit_on_its_port);
  schema.add_rule<Service>(admit_client_side);
  schema.add_advice<Port>(advise_on_rate, reserves);
}

}  // namespace pscd::control::service
