// The help for `add` and `change`: the keys of one kind of row.
#pragma once

#include <ostream>
#include <span>
#include <string>

namespace pscd::pscctl {

// Returns false, and prints nothing, unless the words begin such a command and name its kind.
bool print_key_help(std::span<const std::string> words, std::ostream& out);

}  // namespace pscd::pscctl
