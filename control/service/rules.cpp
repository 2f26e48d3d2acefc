#include <fmt/format.h>

#include "control/service/rows.hpp"

namespace pscd::control::service {
namespace {

using config::Domain;
using config::Port;
using config::Service;

constexpr Space out_labels{};  // by domain and label
constexpr Space vlans{};       // by port and VLAN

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

void admit(Admission& in, const config::Lsp& lsp) {
  faces_one_way(in, in.model.find<Port>(lsp.port), kind_of<Service>);
}

void admit(Admission& in, const Service& service) {
  for (const auto& [key, label] :
       {std::pair("in_label", service.in_label), {"out_label", service.out_label}}) {
    if (service.signalled() && label != wire::Label{})
      in.refuse(key, "a service has static labels, or \"pw_id\" and \"peer\"; not both");
    if (!service.signalled() && label == wire::Label{})
      in.refuse(key, "missing; a service has static labels, or \"pw_id\" and \"peer\"");
  }
  if (service.sequencing == true && !service.control_word)
    in.refuse("sequencing", "needs the control word");
  protection::claim_in_label(in, service.in_label);
  if (const Domain* domain = in.use<Domain>(service.domain, "domain")) {
    if (service.out_label != wire::Label{}) {
      in.claim(out_labels, domain->id, ordinal(service.out_label), "out_label",
               [&] { return fmt::format("label {} in this domain", ordinal(service.out_label)); });
    }
  }
  if (const Port* port = in.use<Port>(service.port, "port");
      faces_one_way(in, port, kind_of<config::Lsp>)) {
    in.claim(vlans, port->id, service.vlan.value_or(0), "vlan", [&] {
      return service.vlan ? fmt::format("VLAN {} on this port", *service.vlan)
                          : "the rest of this port (no vlan)";
    });
  }
}

void admit(Admission& in, const config::Pseudowire& pseudowire) {
  in.use<Service>(pseudowire.name, "name");
  protection::claim_in_label(in, pseudowire.in_label);
}

}  // namespace

void add_rules(Schema& schema) {
  schema.add_rule<config::Lsp>(admit);
  schema.add_rule<Service>(admit);
  schema.add_rule<config::Pseudowire>(admit);
  add_hitless_rules(schema);
}

}  // namespace pscd::control::service
