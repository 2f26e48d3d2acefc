// One row as text, and back.
#pragma once

#include <span>

#include "control/config/rows.hpp"

namespace pscd::config {

// A copy of a row, or with null a row with the defaults.
RowPtr copy_of(Kind kind, const Row* from);
bool same(const Row& a, const Row& b);
std::size_t most_rows(Kind kind);
// The key that names a row.
std::string_view naming_key(Kind kind);

// The keys that are not at their default, one a line.
std::string to_store_text(const Row& row);
// Null if the text is not such a row.
RowPtr from_store_text(Kind kind, const std::string& text);
// As a section of the file, or nothing if the file cannot have it.
std::string to_toml(const Row& row);
// As in `hold_off = "100ms", vlan unset`.
std::string difference(const Row& before, const Row& after);

using Assignments = std::span<const std::pair<std::string, std::string>>;
// Sets keys to values as a person types them, with no quotes. An empty value gives the default.
// With `whole`, a required key that is not among them is a problem.
std::vector<Problem> assign(Row& row, Assignments assignments, bool whole);

}  // namespace pscd::config
