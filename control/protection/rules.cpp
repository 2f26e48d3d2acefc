#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/advice.hpp"
#include "control/protection/rows.hpp"

namespace pscd::control::protection {
namespace {

using config::Domain;
using config::Lsp;

constexpr Space out_labels{};  // by port, label and next hop

void admit(Admission& in, const Lsp& lsp) {
  claim_in_label(in, lsp.in_label);
  const auto* port = in.use<config::Port>(lsp.port, "port");
  if (port != nullptr && lsp.out_label != wire::Label{}) {
    std::uint64_t next_hop = 0;
    std::memcpy(&next_hop, lsp.next_hop.data(), lsp.next_hop.size());
    in.claim(out_labels, std::uint64_t{port->id} << 20 | ordinal(lsp.out_label), next_hop,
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
  in.take(kind_of<Lsp>, domain.working, "working");
  in.take(kind_of<Lsp>, domain.protection, "protection");
}

void advise(Advice& advice, const Domain& domain) {
  if (domain.revertive && domain.wait_to_restore < 5min)
    advice.warn(domain, "wait_to_restore",
                "under 5min is for labs: a flapping path will move traffic");
  const auto* working = advice.model.find<Lsp>(domain.working);
  const auto* protection = advice.model.find<Lsp>(domain.protection);
  if (working != nullptr && protection != nullptr && working != protection &&
      working->port == protection->port) {
    advice.warn(
        domain, "protection",
        fmt::format("both paths share port {}, and will fail together", in_quotes(working->port)));
  }
}

}  // namespace

void claim_in_label(Admission& in, wire::Label label) {
  if (label == wire::Label{}) return;
  in.claim(space::in_label, ordinal(label), 0, "in_label",
           [&] { return fmt::format("label {}", ordinal(label)); });
}

void add_rules(Schema& schema) {
  schema.add_rule<Lsp>(admit);
  schema.add_rule<Domain>(admit);
  schema.add_advice<Domain>(advise);
}

}  // namespace pscd::control::protection
