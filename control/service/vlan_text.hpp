// A service's VLANs as users write them, such as "100-199,300" or "untagged".
#pragma once

#include <string>
#include <string_view>

#include "fastpath/worker/tables/vlan_set.hpp"

namespace pscd::config {

inline constexpr std::size_t longest_vlan_text = 32'768;  // enough to name every VLAN singly

// The items may come in any order, and may overlap.
std::optional<fastpath::VlanSet> parse_vlans(std::string_view text);
std::string format_vlans(const fastpath::VlanSet& set);

}  // namespace pscd::config
