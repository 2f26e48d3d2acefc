#include "fastpath/ports/dpdk/steering.hpp"

#include <tuple>

namespace pscd::fastpath {
namespace {

// Only the MPLS item will do. The drivers that take RAW have one mask for all rules, which the rule
// for OAM needs, or masks of whole bytes, which cannot cover a label of 20 bits.
FlowRule::Result create_label_rule(std::uint16_t device, wire::Label label, std::uint16_t queue,
                                   bool tagged) {
  return FlowRule().ethernet().tag(tagged).label(label).create(device, queue,
                                                               FlowRule::Priority::after_oam);
}

}  // namespace

// Closing the device removes all its rules, which is quicker than destroying each.
LabelRules::~LabelRules() {
  for (auto& [label, rule] : rules_) std::ignore = rule.flow.release();
}

void LabelRules::create(wire::Label label, Rule& rule) const {
  if (!rule.flow) rule.flow = create_label_rule(device_, label, rule.worker, rule.tagged).flow;
}

std::string LabelRules::try_out() const {
  const auto [flow, refusal] = create_label_rule(device_, wire::Label{wire::last_label}, 1, false);
  return flow ? "" : "the driver refused a rule on the top label: " + std::string(refusal);
}

LabelRules::Prepared LabelRules::prepare(const LabelChanges& changes) const {
  Prepared prepared{changes.released};
  for (const auto& [label, worker, framing] : changes.claimed) {
    Rule& rule = prepared.added.emplace(label, Rule{worker, framing.vlan != 0, {}}).first->second;
    if (!rules_.contains(label)) create(label, rule);
  }
  return prepared;
}

// Two kinds of rule are created only now, once the released ones have gone: that of a label which
// moves to another worker, and one for which the device's table had no room.
bool LabelRules::commit(Prepared& prepared) noexcept {
  for (const wire::Label label : prepared.released) rules_.erase(label);
  bool all = true;
  for (auto& [label, rule] : prepared.added) {
    create(label, rule);
    all = all && rule.flow;
  }
  rules_.merge(prepared.added);
  return all;
}

}  // namespace pscd::fastpath
