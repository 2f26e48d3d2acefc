#include "control/model/numbering.hpp"

#include <charconv>

namespace pscd::config {
namespace {

// What the text between two braces adds to the number.
std::optional<std::int64_t> offset_in(std::string_view inside) {
  std::string terms(inside);
  std::erase(terms, ' ');
  if (terms == "n" || terms == "N") return 0;
  if (terms.size() < 3) return std::nullopt;
  const auto is_n = [](char letter) { return letter == 'n' || letter == 'N'; };
  std::string_view digits = terms;
  const bool subtracts = is_n(digits[0]) && digits[1] == '-';
  if (is_n(digits[0]) && (subtracts || digits[1] == '+')) {
    digits.remove_prefix(2);
  } else if (is_n(digits.back()) && digits[digits.size() - 2] == '+') {
    digits.remove_suffix(2);
  } else {
    return std::nullopt;
  }
  std::uint32_t offset = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, offset);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return subtracts ? -std::int64_t{offset} : std::int64_t{offset};
}

}  // namespace

std::optional<Numbered> fill_in(std::string_view pattern, std::int64_t n) {
  if (pattern.size() > longest_numbered_text) return std::nullopt;
  Numbered filled;
  for (std::size_t at = 0; at < pattern.size();) {
    const std::string_view rest = pattern.substr(at);
    if (rest.starts_with("{{") || rest.starts_with("}}") || rest[0] != '{') {
      filled.text += rest[0];
      at += rest.starts_with("{{") || rest.starts_with("}}") ? 2 : 1;
      continue;
    }
    const std::size_t close = rest.find('}');
    const auto offset = close != rest.npos ? offset_in(rest.substr(1, close - 1)) : std::nullopt;
    if (!offset) return std::nullopt;
    filled.text += std::to_string(n + *offset);
    if (close + 1 == pattern.size()) filled.number = n + *offset;
    at += close + 1;
  }
  return filled;
}

}  // namespace pscd::config
