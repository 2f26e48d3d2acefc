#include "fastpath/ports/dpdk/steering.hpp"

#include <array>
#include <tuple>

namespace pscd::fastpath {
namespace {

rte_flow_item_mpls label_item(wire::Label label) {
  rte_flow_item_mpls item{};
  static_assert(sizeof item == 4);
  wire::store32(reinterpret_cast<std::uint8_t*>(&item),
                wire::LabelEntry{label, 0, false, 0}.encode());
  return item;
}

}  // namespace

template <typename Call>
auto FlowRule::submit(std::uint16_t device, Call call) const {
  const rte_flow_item_mpls wanted = label_item(label_.value_or(wire::gal));
  const rte_flow_item_mpls label_only = label_item(wire::Label{wire::last_label});
  // Channel types 0x20 to 0x27.
  static constexpr std::uint8_t channel[] = {0x10, 0x00, 0x00, 0x20};
  static constexpr std::uint8_t channel_bits[] = {0xff, 0x00, 0xff, 0xf8};
  rte_flow_item_raw header{};
  header.relative = 1;
  header.length = sizeof channel;
  header.pattern = channel;
  rte_flow_item_raw header_mask{};
  header_mask.relative = header_mask.search = 1;
  header_mask.offset = -1;
  header_mask.limit = header_mask.length = UINT16_MAX;
  header_mask.pattern = channel_bits;

  constexpr rte_flow_item ethernet{RTE_FLOW_ITEM_TYPE_ETH, nullptr, nullptr, nullptr};
  constexpr rte_flow_item any_label{RTE_FLOW_ITEM_TYPE_MPLS, nullptr, nullptr, nullptr};
  constexpr rte_flow_item end{RTE_FLOW_ITEM_TYPE_END, nullptr, nullptr, nullptr};
  const rte_flow_item label{RTE_FLOW_ITEM_TYPE_MPLS, &wanted, nullptr, &label_only};
  const rte_flow_item channel_header{RTE_FLOW_ITEM_TYPE_RAW, &header, nullptr, &header_mask};
  const std::array lsp_pattern{ethernet, label, end};
  const std::array oam_pattern{ethernet, any_label, label, channel_header, end};

  rte_flow_attr attributes{};
  attributes.ingress = 1;
  attributes.priority = label_ ? 1 : 0;  // the lower number is tried first
  const rte_flow_action_queue queue{queue_};
  const rte_flow_action actions[] = {{RTE_FLOW_ACTION_TYPE_QUEUE, &queue},
                                     {RTE_FLOW_ACTION_TYPE_END, nullptr}};
  rte_flow_error error{};
  return call(device, &attributes, label_ ? lsp_pattern.data() : oam_pattern.data(), actions,
              &error);
}

bool FlowRule::validate(std::uint16_t device) const {
  return submit(device, rte_flow_validate) == 0;
}

rte_flow* FlowRule::create(std::uint16_t device) const { return submit(device, rte_flow_create); }

void LabelRules::Destroy::operator()(rte_flow* flow) const {
  rte_flow_error error{};
  rte_flow_destroy(device, flow, &error);
}

// Closing the device removes all its rules, which is quicker than destroying each.
LabelRules::~LabelRules() {
  for (auto& [label, rule] : rules_) std::ignore = rule.flow.release();
}

void LabelRules::create(wire::Label label, Rule& rule) const {
  if (!rule.flow) rule.flow.reset(FlowRule::lsp(label, rule.worker).create(device_));
}

LabelRules::Prepared LabelRules::prepare(const LabelChanges& changes) const {
  Prepared prepared{changes.released};
  for (const auto& [label, worker] : changes.claimed) {
    Rule& rule = prepared.added.emplace(label, Rule{worker, {nullptr, {device_}}}).first->second;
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
