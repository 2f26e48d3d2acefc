// Reading and showing the words that people write, for configurations, commands and scenarios.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/enums.hpp"
#include "base/time.hpp"

namespace pscd {

using Names = std::span<const std::string_view>;

std::string lower_case(std::string_view text);

// The enumerator whose name this is, in any letter case.
template <typename Enum>
std::optional<Enum> named(Names names, std::string_view word) {
  const std::string wanted = lower_case(word);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!wanted.empty() && lower_case(names[i]) == wanted) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

template <typename Enum>
std::vector<std::string_view> names_in(Flags<Enum> flags, Names names) {
  std::vector<std::string_view> present;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (flags.has(static_cast<Enum>(i))) present.push_back(names[i]);
  }
  return present;
}

// As in `"a", "b" or "c"`.
std::string alternatives(Names names);
// `; did you mean "x"?` if one of the names is a likely slip for `word`, or nothing.
std::string suggestion(std::string_view word, Names names);
// The same, or failing that `; expected` and the alternatives.
std::string hint_among(std::string_view word, Names names);

// Writes control characters and bytes that are not UTF-8 as \xNN, so that text from outside cannot
// forge a log line or drive a terminal.
std::string printable(std::string_view text);
// printable(), in quotes, and cut short if it is long.
std::string in_quotes(std::string_view text);

// Splits at white space. Quotes hold a word together, and # starts a comment. Empty if a quote is
// left open.
std::optional<std::vector<std::string>> split_words(std::string_view line);

// A number and a unit (us, ms, s, min), in whole microseconds: "3.3ms", "3300 us".
std::optional<Duration> parse_duration(std::string_view text);
std::string format_duration(Duration duration);
// For a time that was measured, to a precision that suits it: "10.42ms", "3.051s", "2h 5min 12s".
std::string format_length(Duration length);

// Bits a second, up to 10^15: "2.5Gbit/s", "100 Mbps", "64k", "9600".
inline constexpr double highest_rate = 1e15;
std::optional<std::uint64_t> parse_rate(std::string_view text);
std::string format_rate(std::uint64_t rate);

}  // namespace pscd
