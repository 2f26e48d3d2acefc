// One row as text, and back.
#pragma once

#include <variant>
#include <vector>

#include "control/model/defaults.hpp"

namespace pscd::config {

// A copy of a row, or with null a row with the defaults.
RowPtr copy_of(Kind kind, const Row* from);
bool same(const Row& a, const Row& b);
// The key that names a row.
std::string_view naming_key(Kind kind);

// The keys that are not at their default, one a line.
std::string to_store_text(const Row& row);
// Null if the text is not such a row.
RowPtr from_store_text(Kind kind, const std::string& text);
// As a section of the file. The keys that have `defaults` there are always written.
std::string to_toml(const Row& row, KeySet defaults = {});
std::string defaults_to_toml(const Defaults& defaults, Kind kind);
// As in `hold_off = "100ms", vlan unset`.
std::string difference(const Row& before, const Row& after);

// A key and its value. Text is read as a person types it, with no quotes, and empty text gives the
// key its default.
using Assignment = std::pair<std::string, std::variant<std::string, std::int64_t>>;
// Sets keys of a row. A `whole` row has just been made from the `defaults`. A required key that it
// still lacks is a problem, and empty text gives it the built-in default, as in the file.
std::vector<Problem> assign(Row& row, std::vector<Assignment> assignments, bool whole,
                            const Defaults& defaults = {});

}  // namespace pscd::config
