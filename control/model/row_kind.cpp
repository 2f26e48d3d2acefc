#include "control/model/row_kind.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace pscd::config {

std::string_view name_of(Kind kind) { return kind->name; }

std::string title(Kind kind, const std::string& name) {
  return std::string(kind->name) + (name.empty() ? "" : ' ' + in_quotes(name));
}

std::string to_string(const Problem& problem) {
  const std::string key = problem.key.empty() ? "" : printable(problem.key.substr(0, 64)) + ": ";
  return title(problem.kind, problem.name) + ": " + key + problem.text;
}

const Key* RowKind::find(std::string_view key, bool store_only_too) const {
  const auto found = std::ranges::find(keys, lower_case(key), &Key::name);
  return found != keys.end() && (store_only_too || found->use != Key::store_only) ? &*found
                                                                                  : nullptr;
}

std::string RowKind::unknown(std::string_view key) const {
  std::vector<std::string_view> known;
  for (const Key& each : keys) {
    if (each.use != Key::store_only) known.push_back(each.name);
  }
  return "unknown key" + hint_among(key, known);
}

bool RowKind::needs(const Row& row, const Key& key) const {
  const bool required = key.use == Key::required || key.use == Key::required_or_replaced;
  return required && (may_omit == nullptr || !may_omit(row, key));
}

}  // namespace pscd::config
