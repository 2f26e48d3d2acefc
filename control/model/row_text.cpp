#include "control/model/row_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <sstream>

#include "base/invariant.hpp"
#include "base/text.hpp"
#include "control/model/row_kind.hpp"
#include "control/model/toml_text.hpp"

namespace pscd::config {
namespace {

// The value, even if it is the built-in default. Empty text stands for no value.
std::string spelt_out(const Key& key, const Row& row) {
  const std::string value = key.write(row);
  return !value.empty() ? value : !key.standard.empty() ? key.standard : "\"\"";
}

std::string lines_of(const Row& row, bool store_only_too, KeySet always = {}) {
  std::string text;
  for (const Key& key : row.kind->keys) {
    if (key.use == Key::store_only && !store_only_too) continue;
    const std::string value =
        always[row.kind->position_of(key)] ? spelt_out(key, row) : key.write(row);
    if (!value.empty()) text += fmt::format("{} = {}\n", key.name, value);
  }
  return text;
}

std::optional<std::int64_t> integer_in(std::string_view word) {
  const bool hex = word.starts_with("0x");
  const char* end = word.data() + word.size();
  std::int64_t number = 0;
  const auto [stop, error] =
      std::from_chars(word.data() + (hex ? 2 : 0), end, number, hex ? 16 : 10);
  return error == std::errc{} && stop == end ? std::optional(number) : std::nullopt;
}

toml::array readings_of(std::int64_t number) { return toml::array(number); }

// All that a typed value could mean. The key takes the first that suits it.
toml::array readings_of(const std::string& word) {
  toml::array readings;
  if (const auto number = integer_in(word)) readings.push_back(*number);
  if (const auto truth = named<bool>(std::to_array<std::string_view>({"false", "true"}), word)) {
    readings.push_back(*truth);
  }
  readings.push_back(word);
  if (word.starts_with('[') && word.find_first_of("{\n") == std::string::npos) {
    try {
      toml::table parsed = parse_toml("list = " + word);
      readings.push_back(*parsed.get_as<toml::array>("list"));
      return readings;
    } catch (const toml::parse_error&) {  // NOLINT(bugprone-empty-catch): it may lack its quotes
    }
  }
  const bool bracketed = word.starts_with('[') && word.ends_with(']');
  std::istringstream items(bracketed ? word.substr(1, word.size() - 2) : word);
  toml::array numbers;
  toml::array strings;
  for (std::string item; std::getline(items >> std::ws, item, ',');) {
    if (const auto number = integer_in(item)) numbers.push_back(*number);
    strings.push_back(item);
  }
  if (numbers.size() == strings.size()) readings.push_back(numbers);
  readings.push_back(strings);
  return readings;
}

}  // namespace

RowPtr copy_of(Kind kind, const Row* from) { return kind->copy(from); }
bool same(const Row& a, const Row& b) { return a.kind == b.kind && a.kind->equal(a, b); }
std::string_view naming_key(Kind kind) { return kind->keys.front().name; }

std::string to_store_text(const Row& row) { return lines_of(row, true); }

RowPtr from_store_text(Kind kind, const std::string& text) try {
  RowPtr row = copy_of(kind, nullptr);
  for (const auto& [name, value] : parse_toml(text)) {
    const Key* key = kind->find(name, true);
    if (key == nullptr || !key->read(*row, value)) return nullptr;
  }
  // The rules rely on the required keys. Only a kind with `fit_to_file` may be stored unfinished.
  const auto missing = [&](const Key& key) {
    return kind->needs(*row, key) && key.write(*row).empty();
  };
  return kind->fit_to_file == nullptr && std::ranges::any_of(kind->keys, missing) ? nullptr : row;
} catch (const toml::parse_error&) {
  return nullptr;
}

std::string to_toml(const Row& row, KeySet defaults) {
  const RowKind& keys = *row.kind;
  invariant(keys.in_file(), "only a row that a file can have is written as a section");
  const std::string_view name = keys.name;
  const std::string head =
      keys.most_rows == 1 ? fmt::format("[{}]\n", name) : fmt::format("[[{}]]\n", name);
  return head + lines_of(row, false, defaults);
}

std::string defaults_to_toml(const Defaults& defaults, Kind kind) {
  std::string text = fmt::format("[{}.{}]\n", Defaults::section, kind->name);
  const RowPtr row = defaults.new_row(kind);
  for (const Key& key : kind->keys) {
    if (defaults.keys(kind)[kind->position_of(key)])
      text += fmt::format("{} = {}\n", key.name, spelt_out(key, *row));
  }
  return text;
}

std::string difference(const Row& before, const Row& after) {
  std::vector<std::string> changes;
  for (const Key& key : before.kind->keys) {
    const std::string value = key.write(after);
    const bool names_it =
        key.name == naming_key(before.kind) && before.name.empty() && !after.name.empty();
    if (value == key.write(before) || names_it) continue;
    changes.push_back(fmt::format("{} {}", key.name,
                                  value.empty()            ? "unset"
                                  : key.use == Key::secret ? "set"
                                                           : "= " + value));
  }
  if (before.storage != after.storage && !before.name.empty()) {
    constexpr std::array places{"memory", "the store", "the file"};
    changes.push_back(fmt::format("now kept in {}", places[ordinal(after.storage)]));
  }
  return fmt::format("{}", fmt::join(changes, ", "));
}

std::vector<Problem> assign(Row& row, std::vector<Assignment> assignments, bool whole,
                            const Defaults& defaults) {
  const RowKind& keys = *row.kind;
  const std::string name = row.name;
  std::vector<Problem> problems;
  std::vector<const Key*> given;
  // Whether a key may be left empty depends on the values of the others.
  const auto unsets = [](const auto& value) { return value == Assignment::second_type(); };
  std::stable_partition(assignments.begin(), assignments.end(),
                        [&](const Assignment& each) { return !unsets(each.second); });
  for (const auto& [key_name, value] : assignments) {
    const Key* key = keys.find(key_name);
    const auto suits = [&](const toml::node& reading) { return key->read(row, reading); };
    std::string fault;
    if (key == nullptr) {
      fault = keys.unknown(key_name);
    } else if (std::ranges::find(given, key) != given.end()) {
      fault = "duplicate: given twice";
    } else if (unsets(value) && (!keys.needs(row, *key) || key->use == Key::required_or_replaced)) {
      const bool built_in = whole || key->use == Key::required_or_replaced;
      key->copy(row, built_in ? *keys.copy(nullptr) : *defaults.new_row(row.kind));
    } else if (const toml::array readings =
                   std::visit([](const auto& it) { return readings_of(it); }, value);
               std::none_of(readings.begin(), readings.end(), suits)) {
      const std::string shown =
          std::visit([](const auto& it) { return fmt::to_string(it); }, value);
      fault = fmt::format("expected {}, found {}", key->expected,
                          key->use == Key::secret ? "another" : in_quotes(shown));
    }
    given.push_back(key);
    if (!fault.empty()) problems.push_back({row.kind, name, key_name, fault});
  }
  for (const Key& key : keys.keys) {
    if (whole && keys.needs(row, key) && std::ranges::find(given, &key) == given.end() &&
        !defaults.keys(row.kind)[keys.position_of(key)]) {
      problems.push_back(
          {row.kind, name, std::string(key.name), "missing; expected " + key.expected});
    }
  }
  return problems;
}

}  // namespace pscd::config
