#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/advice.hpp"
#include "control/protection/rows.hpp"
#include "engine/psc/limits.hpp"
#include "fastpath/worker/io/shaper.hpp"

namespace pscd::control::protection {
namespace {

using config::Domain;
using config::Lsp;

constexpr Space members{};     // by protection LSP and number
constexpr Space out_labels{};  // by port, label, VLAN and next hop

// The next hop fills 48 bits, and one more says which kind of address it is.
std::uint64_t neighbour_of(const Lsp& lsp) {
  std::uint64_t next_hop = 0;
  std::visit([&](const auto& address) { std::memcpy(&next_hop, &address, sizeof address); },
             lsp.next_hop);
  return next_hop | lsp.next_hop.index() << 48 | std::uint64_t{lsp.vlan} << 49;
}

void admit(Admission& in, const Lsp& lsp) {
  claim_in_label(in, lsp.in_label);
  const auto* port = in.use<config::Port>(lsp.port, "port");
  if (port != nullptr && lsp.out_label != wire::Label{}) {
    in.claim(out_labels, std::uint64_t{port->id} << 20 | ordinal(lsp.out_label), neighbour_of(lsp),
             "out_label",
             [&] { return fmt::format("label {} on this port", ordinal(lsp.out_label)); });
  }
  if (port != nullptr && port->address && lsp.next_hop == config::NextHop(*port->address))
    in.refuse("next_hop", "that is its port's own address");
  if (lsp.peer_mep_id && !lsp.mep_id) {
    in.refuse("peer_mep_id", "needs \"mep_id\" as well, for the far end to check");
  }
  if (lsp.mep_id && !lsp.cc_interval) {
    in.refuse("mep_id", "verification is part of the continuity check, which is off");
  }
  if (lsp.mep_id && lsp.cc_channel == wire::Channel::bfd) {
    in.refuse("mep_id",
              "cc_channel = \"rfc5885\" is a continuity check alone, with no verification");
  }
}

// The members that are there already agree with one another, so one of them stands for all.
void admit_member(Admission& in, const Domain& domain) {
  if (domain.member == 0) in.refuse("member", "missing; a 1:n domain has a number from 1 to 255");
  if (!domain.revertive)
    in.refuse("revertive", "a 1:n domain is revertive, or it would keep the shared path");
  const Lsp* shared = in.model.find<Lsp>(domain.protection);
  const Domain* other = shared != nullptr ? in.model.first_user<Domain>(*shared) : nullptr;
  const bool joins = other != nullptr && other != &domain && other->shares() &&
                     other->protection == domain.protection;
  joins ? in.use(kind_of<Lsp>, domain.protection, "protection")
        : in.take(kind_of<Lsp>, domain.protection, "protection");
  if (joins && other->mode != domain.mode) {
    in.refuse("mode",
              fmt::format("{} shares {} and has the other mode", title(*other), title(*shared)),
              other);
  }
  if (shared == nullptr || domain.member == 0) return;
  in.claim(members, shared->id, domain.member, "member",
           [&] { return fmt::format("member {} on {}", domain.member, title(*shared)); });
}

void admit(Admission& in, const Domain& domain) {
  in.take(kind_of<Lsp>, domain.working, "working");
  if (domain.shares()) return admit_member(in, domain);
  if (domain.member != 0) in.refuse("member", "is only for a domain with type = \"1:n\"");
  in.take(kind_of<Lsp>, domain.protection, "protection");
}

void advise(Advice& advice, const Domain& domain) {
  if (domain.revertive && domain.wait_to_restore < limits::shortest_standard_wait)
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

// The end points at either side of a transit may check it, but their intervals are not known here.
bool is_end_point(const Model& model, const Lsp& lsp) {
  return model.holder(space::transit_legs, lsp.id) == nullptr;
}

// The jitter takes an eighth off the average interval.
void advise(Advice& advice, const config::Port& port) {
  constexpr double too_much = 0.2;
  if (port.rate == 0) return;
  double checks = 0;
  for (const Lsp* lsp : advice.model.users<Lsp>(port)) {
    if (lsp->cc_interval && is_end_point(advice.model, *lsp))
      checks += 8.0 / 7 / std::chrono::duration<double>(*lsp->cc_interval).count();
  }
  const double share = checks * 8 * fastpath::bytes_on_the_line(wire::shortest_frame) /
                       static_cast<double>(port.rate);
  if (share < too_much) return;
  advice.warn(port, "rate",
              fmt::format("the continuity checks of its LSPs alone take {:.0f} % of {}; lengthen "
                          "their cc_interval",
                          100 * share, format_rate(port.rate)));
}

}  // namespace

bool has_tagged_lsp(const Model& model, const config::Port& port) {
  return std::ranges::any_of(model.users<Lsp>(port), [](const Lsp* lsp) { return lsp->vlan != 0; });
}

void claim_in_label(Admission& in, wire::Label label) {
  if (label == wire::Label{}) return;
  in.claim(space::in_label, ordinal(label), 0, "in_label",
           [&] { return fmt::format("label {}", ordinal(label)); });
}

void add_rules(Schema& schema) {
  schema.add_rule<Lsp>(admit);
  schema.add_rule<Domain>(admit);
  schema.add_advice<Domain>(advise);
  schema.add_advice<config::Port>(advise, is<Lsp>);
}

}  // namespace pscd::control::protection
