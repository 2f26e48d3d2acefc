// The frames of a client port that belong to a service.
#pragma once

#include <optional>
#include <vector>

#include "engine/wire/vlan.hpp"

namespace pscd::fastpath {

struct VlanSet {
  // Two ids that no VLAN has. The second stands for all that no other service takes.
  static constexpr std::uint16_t untagged = 0;
  static constexpr std::uint16_t rest = wire::last_vlan + 1;

  struct Range {
    std::uint16_t first;
    std::uint16_t last;
    auto operator<=>(const Range&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  VlanSet() = default;
  VlanSet(std::nullopt_t) {}
  VlanSet(std::uint16_t vlan) : ranges{{vlan, vlan}} {}

  bool is_rest() const { return ranges.empty(); }
  // The VLAN, if the set is exactly one.
  std::optional<std::uint16_t> single() const {
    const bool one =
        ranges.size() == 1 && ranges[0].first == ranges[0].last && ranges[0].first != untagged;
    return one ? std::optional(ranges[0].first) : std::nullopt;
  }
  // Calls `visit(id)` for each id until it returns false.
  void while_each(const auto& visit) const {
    if (is_rest()) visit(rest);
    for (const Range& range : ranges) {
      for (std::uint16_t id = range.first; id <= range.last; ++id) {
        if (!visit(id)) return;
      }
    }
  }
  bool has(std::uint16_t id) const {
    for (const Range& range : ranges) {
      if (id <= range.last) return id >= range.first;
    }
    return is_rest() && id == rest;
  }
  bool operator==(const VlanSet&) const = default;

  std::vector<Range> ranges;  // in order, and neither overlapping nor adjacent
};

}  // namespace pscd::fastpath
