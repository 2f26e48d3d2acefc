#include "control/config/rows.hpp"

#include <fmt/format.h>

#include "base/text.hpp"

namespace pscd::config {

std::string title(Kind kind, const std::string& name) {
  return std::string(kind_names[ordinal(kind)]) + (name.empty() ? "" : ' ' + in_quotes(name));
}

std::string to_string(const Problem& problem) {
  const std::string key = problem.key.empty() ? "" : printable(problem.key.substr(0, 64)) + ": ";
  return title(problem.kind, problem.name) + ": " + key + problem.text;
}

std::string TeEntry::name_for(What what, const Row& owner, std::uint32_t number) {
  return fmt::format("{} {} of {} {}", what_names[ordinal(what)], number,
                     kind_names[ordinal(owner.kind)], owner.name);
}

TeEntry TeEntry::of(What what, const Row& owner, std::uint32_t number) {
  TeEntry entry;
  entry.name = name_for(what, owner, number);
  entry.storage = Storage::store;
  entry.what = what;
  entry.owner_kind = owner.kind;
  entry.owner = owner.name;
  entry.number = number;
  return entry;
}

}  // namespace pscd::config
