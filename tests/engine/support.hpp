#pragma once

#include <string>
#include <vector>

#include "engine/common/event.hpp"

namespace pscd::test {

inline constexpr Instant start{1h};

using Buffer = std::vector<std::uint8_t>;

// Spaces are for the reader.
inline Buffer hex(std::string digits) {
  std::erase(digits, ' ');
  Buffer bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(digits.substr(at, 2), nullptr, 16)));
  }
  return bytes;
}

// The events of one kind, in order.
template <typename Kind>
std::vector<Kind> only(const std::vector<Event>& events) {
  std::vector<Kind> found;
  for (const Event& event : events) {
    if (const auto* what = std::get_if<Kind>(&event.what)) found.push_back(*what);
  }
  return found;
}

}  // namespace pscd::test
