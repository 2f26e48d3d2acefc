// One rte_flow rule that sends the frames of a pattern to a receive queue. Building and creating
// one allocates nothing of ours.
#pragma once

#include <rte_flow.h>

#include <array>
#include <memory>

#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {

struct DestroyFlow {
  std::uint16_t device = 0;
  void operator()(rte_flow* flow) const;
};
using FlowHandle = std::unique_ptr<rte_flow, DestroyFlow>;

// Whether the driver implements rte_flow at all.
bool has_flow_rules(std::uint16_t device);

class FlowRule {
 public:
  // The lower number wins. Several drivers refuse any but 0.
  enum class Priority : std::uint8_t { oam, after_oam };
  enum class From : std::uint8_t { frame_start, previous_item };
  struct Result {
    FlowHandle flow;      // null if the driver refused
    const char* refusal;  // in the driver's words, and valid until this thread's next call to DPDK
  };

  FlowRule() = default;
  FlowRule(const FlowRule&) = delete;  // the items point into the object
  FlowRule& operator=(const FlowRule&) = delete;

  // Each of these appends an item to the pattern.
  FlowRule& ethernet();
  FlowRule& ethernet(const wire::Mac* destination, bool mpls_only);
  FlowRule& tag(bool present = true);  // any VLAN; with false, it appends nothing
  FlowRule& any_label();
  FlowRule& label(wire::Label label);
  // The bytes and their mask must outlive the rule's creation.
  FlowRule& raw(From from, std::size_t offset, wire::Bytes bytes, wire::Bytes mask);

  Result create(std::uint16_t device, std::uint16_t queue, Priority priority = Priority::oam) const;

 private:
  template <typename Item>
  struct Masked {
    Item spec;
    Item mask;
  };
  static constexpr std::size_t most_items = 5;

  FlowRule& append(rte_flow_item_type type, const void* spec, const void* mask);

  std::array<rte_flow_item, most_items + 1> items_{};  // an item of zeros is the end
  std::size_t count_ = 0;
  Masked<rte_flow_item_eth> ethernet_{};
  Masked<rte_flow_item_mpls> label_{};
  std::array<Masked<rte_flow_item_raw>, most_items> raw_{};
};

}  // namespace pscd::fastpath
