#include "base/text.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numeric>

namespace pscd {
namespace {

constexpr std::string_view white_space = " \t\r\n";

struct Unit {
  std::string_view name;
  Duration size;
};
// All these units are read. Only the first four are written, and they are in order from the
// largest.
constexpr auto units = std::to_array<Unit>({{"min", 1min},
                                            {"s", 1s},
                                            {"ms", 1ms},
                                            {"us", 1us},
                                            {"sec", 1s},
                                            {"\u00b5s", 1us},
                                            {"\u03bcs", 1us}});

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(white_space), text.size()));
  return text.substr(0, text.find_last_not_of(white_space) + 1);
}

// Returns the number that `text` starts with, or -1 if there is none, and the rest of it in lower
// case.
std::pair<double, std::string> split_number(std::string_view text) {
  text = trimmed(text);
  double number = -1;
  const char* end = text.data() + text.size();
  const char* rest = std::from_chars(text.data(), end, number, std::chars_format::fixed).ptr;
  return {number, lower_case(trimmed({rest, end}))};
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

// The length of the printable UTF-8 character that `text` starts with, or 0.
std::size_t printable_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= 0x20 && first != 0x7f ? 1 : 0;
  const auto length = static_cast<std::size_t>(std::countl_one(first));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  std::uint32_t code = first & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (static_cast<std::uint32_t>(next) & 0x3f);
  }
  constexpr std::array<std::uint32_t, 5> lowest{0, 0, 0xa0, 0x800, 0x10000};
  const bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  const bool valid = code >= lowest[length] && code <= 0x10ffff && (code >> 11) != 0x1b;
  return valid && !reorders ? length : 0;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string alternatives(Names names) {
  std::string list;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) continue;
    if (!list.empty()) list += i + 1 == names.size() ? " or " : ", ";
    list += in_quotes(names[i]);
  }
  return list;
}

std::string suggestion(std::string_view word, Names names) {
  if (word.size() > 64) return {};
  const std::string typed = lower_case(word);
  std::size_t best = std::min(2 + typed.size() / 4, typed.size());
  std::string hint;
  for (const std::string_view name : names) {
    const bool abbreviated = typed.size() >= 4 && name.find(typed) != std::string_view::npos;
    const std::size_t distance = abbreviated ? 1 : edit_distance(typed, lower_case(name));
    if (distance >= best) continue;
    best = distance;
    hint = "; did you mean " + in_quotes(name) + '?';
  }
  return hint;
}

std::string hint_among(std::string_view word, Names names) {
  const std::string hint = suggestion(word, names);
  return hint.empty() ? "; expected " + alternatives(names) : hint;
}

std::string printable(std::string_view text) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    const auto byte = static_cast<unsigned char>(text[0]);
    shown += length > 0 ? std::string(text.substr(0, length))
                        : std::string{'\\', 'x', digits[byte >> 4], digits[byte & 0xf]};
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 120;
  return '"' + printable(text.substr(0, longest)) + (text.size() > longest ? "...\"" : "\"");
}

std::optional<std::vector<std::string>> split_words(std::string_view line) {
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  for (const char letter : line) {
    if (quote == 0 && white_space.find(letter) != std::string_view::npos) {
      in_word = false;
      continue;
    }
    if (!in_word && letter == '#') break;
    if (!in_word) words.emplace_back();
    in_word = true;
    if (quote == 0 ? letter == '"' || letter == '\'' : letter == quote) {
      quote = quote == 0 ? letter : '\0';
    } else {
      words.back() += letter;
    }
  }
  return quote == 0 ? std::optional(words) : std::nullopt;
}

std::optional<Duration> parse_duration(std::string_view text) {
  const auto [number, name] = split_number(text);
  if (!(number >= 0 && number <= 1e9)) return std::nullopt;
  const auto* unit = std::ranges::find(units, name, &Unit::name);
  if (unit == units.end()) return std::nullopt;
  const double microseconds = number * static_cast<double>(unit->size / 1us);
  if (microseconds > 1e15) return std::nullopt;
  return std::llround(microseconds) * 1us;
}

std::string format_duration(Duration duration) {
  if (duration == 0s) return "0s";
  const auto* unit = std::find_if(units.begin(), units.begin() + 3, [&](const Unit& candidate) {
    return duration >= candidate.size && (candidate.size < 1min || duration % 1min == 0s);
  });
  std::array<char, 32> digits{};
  const double number = static_cast<double>(duration / 1us) / static_cast<double>(unit->size / 1us);
  char* end = std::to_chars(digits.begin(), digits.end(), number, std::chars_format::fixed).ptr;
  return std::string(digits.data(), end) + std::string(unit->name);
}

std::string format_length(Duration length) {
  if (length < 1min)
    return format_duration(length - length % (length < 1ms ? 1us : length < 1s ? 10us : 1000us));
  return (length < 1h ? "" : std::to_string(length / 1h) + "h ") +
         std::to_string(length % 1h / 1min) + "min " + std::to_string(length % 1min / 1s) + "s";
}

std::optional<std::uint64_t> parse_rate(std::string_view text) {
  const auto [number, rest] = split_number(text);
  std::string_view unit = rest;
  const std::size_t prefix = unit.empty() ? unit.npos : std::string_view("kmgt").find(unit[0]);
  if (prefix != unit.npos) unit.remove_prefix(1);
  const double rate = number * (prefix == unit.npos ? 1 : std::pow(1000, prefix + 1));
  // "MB/s" and "MBps" would be bytes.
  const bool in_bits = unit.empty() || unit == "bit/s" || unit == "bit" ||
                       ((unit == "b/s" || unit == "bps") && text.find('B') == text.npos);
  if (!in_bits || !(rate >= 0 && rate <= highest_rate)) return std::nullopt;
  return std::llround(rate);
}

std::string format_rate(std::uint64_t rate) {
  std::size_t prefix = 0;
  for (; prefix < 4 && rate != 0 && rate % 1000 == 0; ++prefix) rate /= 1000;
  return std::to_string(rate) + std::array{"", "k", "M", "G", "T"}[prefix] + "bit/s";
}

}  // namespace pscd
