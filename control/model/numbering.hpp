// The placeholders of a [[series]], which declares the same rows for each number of a range. In a
// string, {n} stands for the number, {n+100} and {n-1} for the sum, and {{ for one brace.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace pscd::config {

inline constexpr std::int64_t highest_series_number = UINT32_MAX;
// Of a string with placeholders. It is read again for each number.
inline constexpr std::size_t longest_numbered_text = 1024;

struct Numbered {
  std::string text;
  std::optional<std::int64_t> number;  // if the string is one placeholder and nothing else
};

// Empty if a brace begins no placeholder, or the string is too long.
std::optional<Numbered> fill_in(std::string_view pattern, std::int64_t n);

}  // namespace pscd::config
