#include "fastpath/ports/steering.hpp"

#include <vector>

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

  std::vector<rte_flow_item> pattern{{RTE_FLOW_ITEM_TYPE_ETH, nullptr, nullptr, nullptr}};
  if (!label_) pattern.push_back({RTE_FLOW_ITEM_TYPE_MPLS, nullptr, nullptr, nullptr});
  pattern.push_back({RTE_FLOW_ITEM_TYPE_MPLS, &wanted, nullptr, &label_only});
  if (!label_) pattern.push_back({RTE_FLOW_ITEM_TYPE_RAW, &header, nullptr, &header_mask});
  pattern.push_back({RTE_FLOW_ITEM_TYPE_END, nullptr, nullptr, nullptr});

  rte_flow_attr attributes{};
  attributes.ingress = 1;
  attributes.priority = label_ ? 1 : 0;  // the lower number is tried first
  const rte_flow_action_queue queue{queue_};
  const rte_flow_action actions[] = {{RTE_FLOW_ACTION_TYPE_QUEUE, &queue},
                                     {RTE_FLOW_ACTION_TYPE_END, nullptr}};
  rte_flow_error error{};
  return call(device, &attributes, pattern.data(), actions, &error);
}

bool FlowRule::validate(std::uint16_t device) const {
  return submit(device, rte_flow_validate) == 0;
}

rte_flow* FlowRule::create(std::uint16_t device) const { return submit(device, rte_flow_create); }

}  // namespace pscd::fastpath
