#include "control/service/vlan_text.hpp"

#include <algorithm>
#include <charconv>

#include "base/text.hpp"

namespace pscd::config {
namespace {

using fastpath::VlanSet;

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

std::optional<std::uint16_t> vlan_in(std::string_view text) {
  text = without_spaces(text);
  std::uint16_t id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
  const bool whole = error == std::errc{} && end == text.data() + text.size();
  return whole && id >= 1 && id <= wire::last_vlan ? std::optional(id) : std::nullopt;
}

std::optional<VlanSet::Range> range_in(std::string_view item) {
  if (lower_case(without_spaces(item)) == "untagged")
    return VlanSet::Range{VlanSet::untagged, VlanSet::untagged};
  const std::size_t dash = item.find('-');
  const auto first = vlan_in(item.substr(0, dash));
  const auto last = dash == item.npos ? first : vlan_in(item.substr(dash + 1));
  if (!first || !last || *first > *last) return std::nullopt;
  return VlanSet::Range{*first, *last};
}

}  // namespace

std::optional<VlanSet> parse_vlans(std::string_view text) {
  if (text.size() > longest_vlan_text) return std::nullopt;
  std::vector<VlanSet::Range> ranges;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(',', begin), text.size());
    const auto range = range_in(text.substr(begin, end - begin));
    if (!range) return std::nullopt;
    ranges.push_back(*range);
    begin = end + 1;
  }
  std::ranges::sort(ranges);
  VlanSet set;
  for (const VlanSet::Range& range : ranges) {
    if (set.ranges.empty() || range.first > set.ranges.back().last + 1) set.ranges.push_back(range);
    set.ranges.back().last = std::max(set.ranges.back().last, range.last);
  }
  return set;
}

std::string format_vlans(const VlanSet& set) {
  std::string text;
  for (auto [first, last] : set.ranges) {
    if (first == VlanSet::untagged) {
      text = ",untagged";
      if (++first > last) continue;
    }
    text += ',' + std::to_string(first) + (last > first ? '-' + std::to_string(last) : "");
  }
  return text.erase(0, 1);
}

}  // namespace pscd::config
