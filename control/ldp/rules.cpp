// The rules for LDP's rows, and for the labels that it may and may not use.
#include <fmt/format.h>

#include "control/ldp/rows.hpp"
#include "control/ldp/terms.hpp"

namespace pscd::ldp {
namespace {

using config::is;
using config::kind_of;
using config::Ldp;
using config::LdpRange;
using config::Row;
using control::Admission;
using control::Model;
namespace space = control::space;

// A static label and a range each check the other, since either may come later.
void keep_clear_of_static_labels(Admission& in, std::uint32_t first, std::uint32_t last,
                                 const char* key) {
  for (auto next = in.model.next_holder(space::in_label, first);
       next.second != nullptr && next.first <= last;
       next = in.model.next_holder(space::in_label, next.first + 1)) {
    if (!is<config::Pseudowire>(*next.second))
      return in.refuse(key,
                       fmt::format("{} has the static label {}", title(*next.second), next.first),
                       next.second);
  }
}

void keep_clear_of_ranges(Admission& in, wire::Label label) {
  const auto check = [&](const Row& range, std::uint32_t first, std::uint32_t last) {
    if (ordinal(label) < first || ordinal(label) > last) return;
    in.refuse("in_label", fmt::format("labels {} to {} are kept for LDP", first, last), &range);
  };
  const Ldp* ldp = in.model.find<Ldp>();
  if (ldp == nullptr) return;
  if (ldp->label_range.size() == 2) check(*ldp, ldp->label_range[0], ldp->label_range[1]);
  for (const LdpRange* range : in.model.all<LdpRange>()) check(*range, range->first, range->last);
}

void need_ldp(Admission& in, const char* key) {
  if (in.use_section(kind_of<Ldp>) == nullptr) in.refuse(key, "needs the section [ldp]");
}

void check_peer(Admission& in, const std::string& name, const char* key) {
  const auto address = config::parse_ipv4(name);
  const auto* node = in.model.find<config::Node>();
  const Ldp* ldp = in.model.find<Ldp>();
  if (!address) return;
  if (!to_address(*address).is_unicast()) in.refuse(key, name + " is not the address of one host");
  if ((node != nullptr && node->node_id == address) ||
      (ldp != nullptr && ldp->transport_address == address))
    in.refuse(key, "that is this node's own address");
}

void admit(Admission& in, const Ldp& ldp) {
  if (ldp.transport_address && !to_address(*ldp.transport_address).is_unicast())
    in.refuse("transport_address", "is not the address of one host");
  if (ldp.label_range.size() != 2 || ldp.label_range[0] > ldp.label_range[1]) {
    return in.refuse("label_range",
                     "expected the first label and the last, such as [900000, 999999]");
  }
  keep_clear_of_static_labels(in, ldp.label_range[0], ldp.label_range[1], "label_range");
}

void admit(Admission& in, const config::LdpPeer& peer) {
  need_ldp(in, "address");
  check_peer(in, peer.name, "address");
}

void admit(Admission& in, const config::LdpInterface&) { need_ldp(in, "name"); }

void admit(Admission& in, const LdpRange& range) {
  need_ldp(in, "");
  if (const Row* entity = in.model.holder(space::entity_index, range.entity))
    in.use(entity->kind, entity->name, "entity");
  keep_clear_of_static_labels(in, range.first, range.last, "first");
  for (const LdpRange* other : in.model.all<LdpRange>()) {
    if (other != &range && other->entity == range.entity && other->first <= range.last &&
        range.first <= other->last)
      in.refuse("first", "overlaps " + title(*other), other);
  }
}

void admit(Admission& in, const config::LdpFec& fec) {
  if (!fec.enabled) return;
  if (fec.address_type != fec.address.type()) in.refuse("address", "is not of its type");
  if (fec.length > 8 * fec.address.size) in.refuse("length", "is longer than the address");
}

void admit(Admission& in, const config::Lsp& lsp) { keep_clear_of_ranges(in, lsp.in_label); }

std::size_t count_peers(const Model& model) {
  std::size_t count = 0;
  for (auto next = model.next_holder(space::pw_id, 0); next.second != nullptr;
       next = model.next_holder(space::pw_id, next.first + 1))
    ++count;
  return count;
}

void admit(Admission& in, const config::Service& service) {
  if (!service.signalled()) {
    if (service.mtu) in.refuse("mtu", "only a signalled service has one");
    return keep_clear_of_ranges(in, service.in_label);
  }
  if (service.pw_id == 0) return in.refuse("pw_id", "missing; \"peer\" needs it");
  if (service.peer.empty()) return in.refuse("peer", "missing; \"pw_id\" needs it");
  need_ldp(in, "pw_id");
  check_peer(in, service.peer, "peer");
  const std::uint64_t peer = ordinal(config::parse_ipv4(service.peer).value());
  const auto next = in.model.next_holder(space::pw_id, peer);
  if ((next.second == nullptr || next.first != peer) && count_peers(in.model) >= most_peers)
    return in.refuse("peer", fmt::format("too many: the limit is {}", most_peers));
  in.claim(space::pw_id, peer, service.pw_id, "pw_id",
           [&] { return fmt::format("pseudowire {} to this peer", service.pw_id); });
}

}  // namespace

void add_rules(control::Schema& schema) {
  schema.add_rule<config::Ldp>(admit);
  schema.add_rule<config::LdpPeer>(admit);
  schema.add_rule<config::LdpInterface>(admit);
  schema.add_rule<config::LdpRange>(admit);
  schema.add_rule<config::LdpFec>(admit);
  schema.add_rule<config::Lsp>(admit);
  schema.add_rule<config::Service>(admit);
}

}  // namespace pscd::ldp
