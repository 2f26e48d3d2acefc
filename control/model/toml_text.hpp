// The one way into the TOML parser. toml++ recurses on every level of a document, when it parses,
// copies and frees it, and bounds only the levels that brackets make. It also keeps the tables of
// dotted keys and [[sections]] in lists, which it searches for each new one.
#pragma once

#include <toml++/toml.h>

namespace pscd::config {

// Open brackets and the dots of the keys that lead to them, added up. A section's name has as many
// for itself. No key of ours lies deeper than 5.
inline constexpr std::size_t deepest_nesting = 32;
// In all keys, and in the names of all sections. Nothing in a string or a comment counts.
inline constexpr std::size_t most_dots_in_keys = 4096;
inline constexpr std::size_t most_section_names = 1024;

// Throws toml::parse_error. What lies beyond a limit never reaches the parser.
toml::table parse_toml(std::string_view text);

}  // namespace pscd::config
