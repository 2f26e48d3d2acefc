// The rules between keys and between rows.
#include <fmt/format.h>

#include "base/text.hpp"
#include "control/config/row_text.hpp"
#include "control/model/admission.hpp"
#include "control/model/te.hpp"

namespace pscd::control {
namespace {

using config::Domain;
using config::Lsp;
using config::Port;
using config::Service;
using config::TeEntry;
using config::TeLink;

void admit(Admission& in, const config::Dataplane& dataplane) {
  if (std::set(dataplane.cores.begin(), dataplane.cores.end()).size() < dataplane.cores.size()) {
    in.refuse("cores", "a core is listed twice");
  }
}

void admit(Admission& in, const Port& port) {
  in.list(Space::component_index, port.index, port);
  if (port.interface.empty() == port.device.empty()) {
    return in.refuse(port.device.empty() ? "interface" : "device",
                     "expected either \"interface\" or \"device\"");
  }
  const bool kernel = port.device.empty();
  const std::string hardware =
      kernel ? port.interface : port.device.substr(0, port.device.find(','));
  in.claim(Space::hardware, kernel, std::hash<std::string>{}(hardware),
           kernel ? "interface" : "device", [&] { return in_quotes(hardware); });
  if (!kernel) {
    if (port.driver != Port{}.driver) in.refuse("driver", "only an interface has a driver");
    return;
  }
  if (port.interface.find_first_of(",=") != std::string::npos) {
    in.refuse("interface", "DPDK cannot open an interface with ',' or '=' in its name");
  }
  if (port.mtu) in.refuse("mtu", "an interface has the kernel's MTU; use `ip link`");
  if (port.queues) in.refuse("queues", "an interface has the kernel's; use `ethtool -L`");
}

const Port* use_port(Admission& in, const std::string& name, Kind excluded) {
  const Port* port = in.use<Port>(name, "port");
  if (port == nullptr) return nullptr;
  for (const Row* other : in.model.users(*port, excluded, 1)) {
    in.refuse("port",
              fmt::format("{} carries {}; a port faces clients or the network, not both",
                          title(*port), title(*other)),
              other);
    return nullptr;
  }
  return port;
}

void admit(Admission& in, const Lsp& lsp) {
  in.claim_in_label(lsp.in_label);
  const Port* port = use_port(in, lsp.port, Kind::service);
  if (port != nullptr && lsp.out_label != wire::Label{}) {
    std::uint64_t next_hop = 0;
    std::memcpy(&next_hop, lsp.next_hop.data(), lsp.next_hop.size());
    in.claim(Space::out_label, std::uint64_t{port->id} << 20 | ordinal(lsp.out_label), next_hop,
             "out_label",
             [&] { return fmt::format("label {} on this port", ordinal(lsp.out_label)); });
  }
  if (lsp.peer_mep_id && !lsp.mep_id) {
    in.refuse("peer_mep_id", "needs \"mep_id\" as well, for the far end to check");
  }
  if (lsp.mep_id && !lsp.cc_interval) {
    in.refuse("mep_id", "verification is part of the continuity check, which is off");
  }
}

void admit(Admission& in, const Domain& domain) {
  in.take(Kind::lsp, domain.working, "working");
  in.take(Kind::lsp, domain.protection, "protection");
}

// Both paths must have room, since either may have to carry it. Nothing is pre-empted.
void reserve_bandwidth(Admission& in, const Service& service, const Domain& domain) {
  std::set<const Row*> seen;
  bool refused = false;
  for (const psc::Path path : psc::both_paths) {
    const Lsp* lsp = in.model.find<Lsp>(domain.lsp(path));
    if (lsp == nullptr) continue;
    for (const Row* link : {static_cast<const Row*>(lsp), in.model.find(Kind::port, lsp->port)}) {
      if (link == nullptr || !seen.insert(link).second) continue;
      const config::Bandwidth total = in.reserve(*link);
      const config::Bandwidth most = te::reservable(in.model, *link);
      if (total <= most || std::exchange(refused, true)) continue;
      const Row* managed = te::entry(in.model, TeEntry::What::component, *link);
      in.refuse("bandwidth",
                fmt::format("{} has only {} unreserved", title(*link),
                            format_rate(most - std::min(most, total - service.bandwidth))),
                managed != nullptr ? managed : link);
    }
  }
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
  in.claim_in_label(service.in_label);
  if (const Domain* domain = in.use<Domain>(service.domain, "domain")) {
    if (service.out_label != wire::Label{}) {
      in.claim(Space::pseudowire, domain->id, ordinal(service.out_label), "out_label",
               [&] { return fmt::format("label {} in this domain", ordinal(service.out_label)); });
    }
    if (service.bandwidth > 0) reserve_bandwidth(in, service, *domain);
  }
  if (const Port* port = use_port(in, service.port, Kind::lsp)) {
    in.claim(Space::vlan, port->id, service.vlan.value_or(0), "vlan", [&] {
      return service.vlan ? fmt::format("VLAN {} on this port", *service.vlan)
                          : "the rest of this port (no vlan)";
    });
  }
}

// RFC 4201 section 2.1.
void admit_bundle(Admission& in, const TeLink& bundle) {
  for (const std::string& name : bundle.bundle) {
    const auto* member = static_cast<const TeLink*>(in.take(Kind::te_link, name, "bundle"));
    if (member == nullptr) continue;
    if (!member->bundle.empty()) {
      in.refuse("bundle", title(*member) + " is a bundle itself");
    } else if (te::metric(in.model, *member) != te::metric(in.model, bundle)) {
      in.refuse("bundle", title(*member) + " has another metric than the rest of the bundle");
    } else if (te::resource_class(in.model, *member) != te::resource_class(in.model, bundle)) {
      in.refuse("bundle",
                title(*member) + " has another resource class than the rest of the bundle");
    }
  }
}

void admit(Admission& in, const TeLink& link) {
  in.list(Space::link_index, link.index, link);
  const int forms = !link.components.empty() + !link.domain.empty() + !link.bundle.empty();
  if (forms > 1) {
    return in.refuse(link.domain.empty() ? "bundle" : "domain",
                     "expected only one of \"components\", \"domain\" and \"bundle\"");
  }
  for (const std::string& port : link.components) in.take(Kind::port, port, "components");
  if (in.take(Kind::domain, link.domain, "domain") != nullptr) {
    for (const Row* lsp : te::lowers(in.model, link)) {
      in.list(Space::if_index, te::if_index(*lsp), *lsp);
      in.list(Space::component_index, te::if_index(*lsp), *lsp);
    }
  }
  admit_bundle(in, link);
  if (link.enabled && !link.remote_address.empty() &&
      link.remote_address.size != link.local_address.size) {
    in.refuse("remote_address", "needs a \"local_address\" of the same family");
  }
}

void admit(Admission& in, const TeEntry& entry) {
  constexpr std::size_t most = 256;
  const Row* owner = in.use(entry.owner_kind, entry.owner, "owner");
  if (owner != nullptr && in.model.users(*owner, Kind::te_entry).size() > most) {
    in.refuse("", fmt::format("too many for one link: the limit is {}", most));
  }
  if (entry.largest_lsp.size() != config::priorities) in.refuse("largest_lsp", "expected eight");
}

}  // namespace

void Admission::claim_in_label(wire::Label label) {
  if (label == wire::Label{}) return;
  claim(Space::in_label, ordinal(label), 0, "in_label",
        [&] { return fmt::format("label {}", ordinal(label)); });
}

void Admission::apply_rules() {
  if (const auto space = index_space(row_.kind)) {
    claim(*space, row_.index, 0, "index", [&] { return fmt::format("index {}", row_.index); });
  }
  admit_as<config::Dataplane, Port, Lsp, Domain, Service, TeLink, TeEntry>(
      row_, [&](const auto& row) { admit(*this, row); });
  apply_lmp_rules();
  apply_ldp_rules();
}

}  // namespace pscd::control
