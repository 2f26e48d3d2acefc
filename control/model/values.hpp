// The kinds of value that a key can take. Each reads a TOML value, says what it expected, and
// writes one.
#pragma once

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

#include "base/rare_text.hpp"
#include "base/text.hpp"
#include "control/model/addresses.hpp"

namespace pscd::config {

// For text with no control characters.
inline std::string toml_string(std::string_view text) {
  std::string written = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') written += '\\';
    written += letter;
  }
  return written + '"';
}

template <typename T>
struct Integer {
  std::int64_t lowest;
  std::int64_t highest;

  std::optional<T> read(const toml::node& node) const {
    const auto value = node.value_exact<std::int64_t>();
    if (!value || *value < lowest || *value > highest) return std::nullopt;
    return static_cast<T>(*value);
  }
  std::string expected() const { return fmt::format("an integer from {} to {}", lowest, highest); }
  static std::string write(T value) { return std::to_string(static_cast<std::int64_t>(value)); }
};

struct Boolean {
  std::optional<bool> read(const toml::node& node) const { return node.value_exact<bool>(); }
  std::string expected() const { return "true or false"; }
  static std::string write(bool value) { return value ? "true" : "false"; }
};

struct Text {
  std::size_t longest;

  std::optional<std::string> read(const toml::node& node) const {
    auto value = node.value_exact<std::string>();
    const bool fits = value && !value->empty() && value->size() <= longest;
    return fits && printable(*value) == *value ? value : std::nullopt;
  }
  std::string expected() const {
    return fmt::format("a string of 1 to {} bytes with no control characters", longest);
  }
  static std::string write(const std::string& value) { return toml_string(value); }
};

// A text for people, which may be empty.
struct Remark {
  std::size_t longest;

  std::optional<RareText> read(const toml::node& node) const {
    if (node.value_exact<std::string_view>() == "") return RareText();
    const auto text = Text{longest}.read(node);
    return text ? std::optional(RareText(*text)) : std::nullopt;
  }
  std::string expected() const {
    return fmt::format("a string of up to {} bytes with no control characters", longest);
  }
  static std::string write(const RareText& value) { return toml_string(value.view()); }
};

template <typename Enum>
struct Keyword {
  Names names;

  std::optional<Enum> read(const toml::node& node) const {
    return named<Enum>(names, node.value_exact<std::string_view>().value_or(""));
  }
  std::string expected() const { return alternatives(names); }
  std::string write(Enum value) const { return toml_string(names[ordinal(value)]); }
};

// The same, for an enum whose values do not count from 0.
template <typename Enum>
struct KeywordFor {
  Names names;
  std::span<const Enum> values;

  std::optional<Enum> read(const toml::node& node) const {
    const auto at = named<std::size_t>(names, node.value_exact<std::string_view>().value_or(""));
    return at ? std::optional(values[*at]) : std::nullopt;
  }
  std::string expected() const { return alternatives(names); }
  std::string write(Enum value) const {
    return toml_string(names[std::size_t(std::ranges::find(values, value) - values.begin())]);
  }
};

struct Period {
  Duration shortest;
  Duration longest;
  Duration step = 1us;

  std::optional<Duration> read(const toml::node& node) const {
    const auto value = parse_duration(node.value_exact<std::string_view>().value_or(""));
    const bool fits = value && *value >= shortest && *value <= longest && *value % step == 0s;
    return fits ? value : std::nullopt;
  }
  std::string expected() const {
    return fmt::format("a duration with its unit (us, ms, s, min), from \"{}\" to \"{}\"{}",
                       format_duration(shortest), format_duration(longest),
                       step > 1us ? " in steps of " + format_duration(step) : "");
  }
  static std::string write(Duration value) { return toml_string(format_duration(value)); }
};

struct PeriodOrOff {
  Period period;

  std::optional<std::optional<Duration>> read(const toml::node& node) const {
    if (lower_case(node.value_exact<std::string_view>().value_or("")) == "off") {
      return std::make_optional<std::optional<Duration>>();
    }
    const auto value = period.read(node);
    return value ? std::make_optional(value) : std::nullopt;
  }
  std::string expected() const { return period.expected() + ", or \"off\""; }
  static std::string write(const std::optional<Duration>& value) {
    return value ? Period::write(*value) : "\"off\"";
  }
};

struct Rate {
  std::uint64_t lowest = 0;

  std::optional<std::uint64_t> read(const toml::node& node) const {
    const auto bits = node.value_exact<std::int64_t>();
    const auto rate = bits ? parse_rate(std::to_string(*bits))
                           : parse_rate(node.value_exact<std::string_view>().value_or(""));
    return rate && *rate >= lowest ? rate : std::nullopt;
  }
  std::string expected() const {
    return fmt::format("a bandwidth such as \"100Mbit/s\", {}up to \"1000Tbit/s\"",
                       lowest > 0 ? "from " + write(lowest) + ' ' : "");
  }
  static std::string write(std::uint64_t value) { return toml_string(format_rate(value)); }
};

// A string with a form of its own.
template <typename T>
struct Formed {
  std::optional<T> (*parse)(const std::string&);
  std::string_view example;

  std::optional<T> read(const toml::node& node) const {
    return parse(node.value_exact<std::string>().value_or(""));
  }
  std::string expected() const { return std::string(example); }
  static std::string write(const T& value) { return toml_string(to_string(value)); }
};

// The name of a row that stands for another node.
struct NodeName {
  std::optional<std::string> read(const toml::node& node) const {
    auto text = node.value_exact<std::string>();
    return text && parse_ipv4(*text) ? text : std::nullopt;
  }
  std::string expected() const { return "an IPv4 address such as \"192.0.2.2\""; }
  static std::string write(const std::string& value) { return toml_string(value); }
};

template <typename Element>
struct List {
  Element element;
  std::size_t longest;

  auto read(const toml::node& node) const {
    using Values = std::vector<typename decltype(element.read(node))::value_type>;
    std::optional<Values> values;
    const toml::array* array = node.as_array();
    if (array == nullptr || array->size() > longest) return values;
    values.emplace();
    for (const toml::node& item : *array) {
      const auto value = element.read(item);
      if (!value) return std::optional<Values>();
      values->push_back(*value);
    }
    return values;
  }
  std::string expected() const {
    return fmt::format("a list of up to {}, each {}", longest, element.expected());
  }
  template <typename T>
  std::string write(const std::vector<T>& values) const {
    std::string items;
    for (const T& value : values) items += (items.empty() ? "" : ", ") + element.write(value);
    return '[' + items + ']';
  }
};

// A list, whose brackets may be left out around one element.
template <typename Element>
struct OneOrMore : List<Element> {
  auto read(const toml::node& node) const {
    auto values = List<Element>::read(node);
    if (const auto one = this->element.read(node)) values.emplace(1, *one);
    return values;
  }
  std::string expected() const {
    return fmt::format("{}, or a list of up to {}", this->element.expected(), this->longest);
  }
};

}  // namespace pscd::config
