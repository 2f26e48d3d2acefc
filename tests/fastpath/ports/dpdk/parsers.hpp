// Stand-ins for the rte_flow parsers of real drivers. Each refuses what its driver refuses, and
// reads the rest as the driver would: as bits to compare in a frame.
#pragma once

#include <rte_flow.h>

#include <list>
#include <span>
#include <vector>

namespace pscd::test {

struct ComparedByte {
  std::size_t at;
  std::uint8_t value;
  std::uint8_t mask;
  bool behind_tag = false;  // `at` leaves out a VLAN tag, if the frame has one
};
using Match = std::vector<ComparedByte>;

struct InstalledRule {
  Match match;
  std::uint32_t priority;
  std::uint16_t queue;
};

struct RuleRequest {
  std::span<const rte_flow_item> items;
  std::uint32_t priority;
  bool started;
  const std::list<InstalledRule>& installed;
};

// A parser throws this.
struct RuleRefused {
  const char* message;
};

using Parser = Match (*)(const RuleRequest&);

namespace parsers {
Match i40e(const RuleRequest& request);
Match ice(const RuleRequest& request);
Match iavf(const RuleRequest& request);
Match igb(const RuleRequest& request);
Match ixgbe(const RuleRequest& request);
Match mlx5(const RuleRequest& request);
Match tap(const RuleRequest& request);
// Follows the rte_flow specification for the items ETH, MPLS and RAW.
Match complete(const RuleRequest& request);
}  // namespace parsers

}  // namespace pscd::test
