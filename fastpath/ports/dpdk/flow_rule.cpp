#include "fastpath/ports/dpdk/flow_rule.hpp"

#include <rte_errno.h>

#include <algorithm>

#include "base/invariant.hpp"

namespace pscd::fastpath {

static_assert(RTE_FLOW_ITEM_TYPE_END == 0 && RTE_FLOW_ACTION_TYPE_END == 0);

void DestroyFlow::operator()(rte_flow* flow) const {
  rte_flow_error error{};
  rte_flow_destroy(device, flow, &error);
}

// Every driver refuses an empty rule, but only one without rte_flow does so with ENOSYS.
bool has_flow_rules(std::uint16_t device) {
  rte_flow_attr attributes{};
  attributes.ingress = 1;
  const rte_flow_item no_pattern{};
  const rte_flow_action no_action{};
  rte_flow_error error{};
  return rte_flow_validate(device, &attributes, &no_pattern, &no_action, &error) != -ENOSYS;
}

FlowRule& FlowRule::append(rte_flow_item_type type, const void* spec, const void* mask) {
  invariant(count_ < most_items, "a flow rule has room for its items");
  items_[count_++] = {type, spec, nullptr, mask};
  return *this;
}

FlowRule& FlowRule::ethernet() { return append(RTE_FLOW_ITEM_TYPE_ETH, nullptr, nullptr); }

FlowRule& FlowRule::ethernet(const wire::Mac* destination, bool mpls_only) {
  auto& [spec, mask] = ethernet_;
  if (destination != nullptr) {
    std::ranges::copy(*destination, spec.hdr.dst_addr.addr_bytes);
    std::ranges::fill(mask.hdr.dst_addr.addr_bytes, 0xff);
  }
  if (mpls_only) {
    spec.hdr.ether_type = rte_cpu_to_be_16(wire::ethertype_mpls);
    mask.hdr.ether_type = UINT16_MAX;
  }
  return append(RTE_FLOW_ITEM_TYPE_ETH, &spec, &mask);
}

FlowRule& FlowRule::tag(bool present) {
  return present ? append(RTE_FLOW_ITEM_TYPE_VLAN, nullptr, nullptr) : *this;
}

FlowRule& FlowRule::any_label() { return append(RTE_FLOW_ITEM_TYPE_MPLS, nullptr, nullptr); }

FlowRule& FlowRule::label(wire::Label label) {
  const auto store = [](rte_flow_item_mpls& item, wire::Label value) {
    static_assert(sizeof item == 4);
    wire::store32(reinterpret_cast<std::uint8_t*>(&item),
                  wire::LabelEntry{value, 0, false, 0}.encode());
  };
  store(label_.spec, label);
  store(label_.mask, wire::Label{wire::last_label});
  return append(RTE_FLOW_ITEM_TYPE_MPLS, &label_.spec, &label_.mask);
}

FlowRule& FlowRule::raw(From from, std::size_t offset, wire::Bytes bytes, wire::Bytes mask) {
  auto& item = raw_.at(count_);
  item.spec.relative = from == From::previous_item;
  item.spec.offset = static_cast<std::int32_t>(offset);
  item.spec.pattern = bytes.data();
  item.mask.relative = item.mask.search = 1;
  item.mask.offset = -1;
  item.mask.limit = UINT16_MAX;
  item.mask.pattern = mask.data();
  // iavf wants the two lengths equal. To the others the mask's length is a mask of the length.
  item.spec.length = item.mask.length = static_cast<std::uint16_t>(bytes.size());
  return append(RTE_FLOW_ITEM_TYPE_RAW, &item.spec, &item.mask);
}

FlowRule::Result FlowRule::create(std::uint16_t device, std::uint16_t queue,
                                  Priority priority) const {
  rte_flow_attr attributes{};
  attributes.ingress = 1;
  attributes.priority = static_cast<std::uint32_t>(priority);
  const rte_flow_action_queue target{queue};
  const rte_flow_action actions[] = {{RTE_FLOW_ACTION_TYPE_QUEUE, &target}, {}};
  rte_flow_error error{};
  rte_flow* flow = rte_flow_create(device, &attributes, items_.data(), actions, &error);
  if (flow != nullptr) return {FlowHandle(flow, {device}), nullptr};
  return {nullptr, error.message != nullptr ? error.message : rte_strerror(rte_errno)};
}

}  // namespace pscd::fastpath
