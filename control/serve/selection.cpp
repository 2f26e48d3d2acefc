#include "control/serve/selection.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include "control/model/row_kind.hpp"
#include "control/node/rows.hpp"

namespace pscd::control {
namespace {

bool fits(const std::string& pattern, const std::string& text, int flags = 0) {
  return pattern == text || fnmatch(pattern.c_str(), text.c_str(), flags) == 0;
}

std::set<std::string_view> names_on_port(const Model& model, Kind kind,
                                         const std::string& pattern) {
  std::vector<const Row*> ports = model.all(kind_of<config::Port>);
  const bool exact = model.find<config::Port>(pattern) != nullptr;
  std::erase_if(ports, [&](const Row* port) {
    return exact ? port->name != pattern : !fits(pattern, port->name);
  });
  if (ports.empty()) throw Refusal(model.missing(kind_of<config::Port>, pattern, true));
  std::set<std::string_view> names;
  for (const Row* row : model.with_all_users(ports)) {
    if (row->kind == kind) names.insert(row->name);
  }
  return names;
}

std::string word_of(const Json& value) {
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  return value.is_string() ? value.get<std::string>() : value.dump();
}

std::string written(const Filter& filter) {
  return printable(filter.field + (filter.negated ? "!=" : "=") + filter.value);
}

}  // namespace

SelectedListing::SelectedListing(const Model& model, std::string_view object,
                                 std::optional<std::string> pattern, std::vector<Filter> filters,
                                 Listing& out)
    : object_(object), pattern_(std::move(pattern)), filters_(std::move(filters)), out_(out) {
  std::string kind_name(object);
  std::ranges::replace(kind_name, '-', '_');
  const Kind kind = model.schema().find(kind_name);
  for (std::size_t i = 0; i < filters_.size(); ++i) {
    if (filters_[i].field == "port" && kind != nullptr && kind->most_rows > 1)
      on_port_[i] = names_on_port(model, kind, filters_[i].value);
  }
}

// A list gives each of its words, and a map each of its keys. A field that is empty gives none.
std::vector<std::string> SelectedListing::words_of(const std::string& field) const {
  const auto find = [&](std::string_view name) {
    const auto found = std::ranges::find(fields_, name, &Field::name);
    return found != fields_.end() ? &found->value : nullptr;
  };
  const Json* value = find(field);
  // An object with no state of its own is up or down.
  if (value == nullptr && field == "state") {
    if (const Json* up = find("up")) return {*up == true ? "up" : "down"};
    if (const Json* failed = find("sf")) return {*failed == true ? "down" : "up"};
  }
  if (value == nullptr) {
    std::vector<std::string_view> known;
    for (const Field& each : fields_) known.emplace_back(each.name);
    throw Refusal(
        fmt::format("{} has no field {}{}", object_, in_quotes(field), hint_among(field, known)));
  }
  if (value->is_null() || (value->is_string() && word_of(*value).empty())) return {};
  if (value->is_primitive()) return {word_of(*value)};
  std::vector<std::string> words;
  for (const auto& item : value->items())
    words.push_back(value->is_object() ? item.key() : word_of(item.value()));
  return words;
}

// Where a field has only two values, any other is a slip that would pass for a clean result.
void SelectedListing::expect_possible(const Filter& filter) const {
  const auto expect = [&](Names values) {
    const auto known = [&](std::string_view word) {
      return fits(filter.value, std::string(word), FNM_CASEFOLD);
    };
    if (!filter.value.empty() && filter.value != "-" && std::ranges::none_of(values, known))
      throw Refusal(fmt::format("{}: expected {}", written(filter), alternatives(values)));
  };
  if (words_of(filter.field).empty()) return;
  const auto own = std::ranges::find(fields_, filter.field, &Field::name);
  if (own == fields_.end()) return expect(std::to_array<std::string_view>({"up", "down"}));
  if (own->value.is_boolean())
    expect(std::to_array<std::string_view>({"yes", "no", "true", "false"}));
}

bool SelectedListing::passes(const std::string& name) {
  for (std::size_t i = 0; i < filters_.size(); ++i) {
    const Filter& filter = filters_[i];
    const auto port = on_port_.find(i);
    const auto words = port == on_port_.end() ? words_of(filter.field) : std::vector<std::string>();
    const auto suits = [&](const std::string& word) {
      const char* synonym = word == "yes" ? "true" : word == "no" ? "false" : nullptr;
      return fits(filter.value, word, FNM_CASEFOLD) ||
             (synonym != nullptr && lower_case(filter.value) == synonym);
    };
    const bool holds = port != on_port_.end() ? port->second.contains(name)
                       : words.empty()        ? filter.value.empty() || filter.value == "-"
                                              : std::ranges::any_of(words, suits);
    if (holds != filter.negated) continue;
    if (i > furthest_) seen_.clear();
    furthest_ = std::max(furthest_, i);
    if (i == furthest_ && seen_.size() < 8) seen_.insert(words.begin(), words.end());
    return false;
  }
  return true;
}

void SelectedListing::end_row() {
  const std::string name = word_of(fields_.front().value);
  const bool named = !pattern_ || fits(*pattern_, name);
  named_ += named;
  for (std::size_t i = 0; named && named_ == 1 && i < filters_.size(); ++i) {
    if (!on_port_.contains(i)) expect_possible(filters_[i]);
  }
  if (named && passes(name)) {
    ++selected_;
    for (auto& [key, value, metric, in_table] : fields_)
      in_table ? out_.column(key, std::move(value), metric)
               : out_.detail(key, std::move(value), metric);
    out_.end_row();
  }
  fields_.clear();
}

std::string SelectedListing::finish() const {
  if (pattern_ && named_ == 0)
    throw Refusal(fmt::format("there is no {} named {}, and no name fits that pattern", object_,
                              in_quotes(*pattern_)));
  if (selected_ > 0 || filters_.empty()) return {};
  const std::string text =
      fmt::format("no {}{} has {}", object_, pattern_ || furthest_ > 0 ? " of those" : "",
                  written(filters_[furthest_]));
  return seen_.empty() ? text
                       : printable(fmt::format("{}; found: {}", text, fmt::join(seen_, ", ")));
}

}  // namespace pscd::control
