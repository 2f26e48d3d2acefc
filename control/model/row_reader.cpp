#include "control/model/row_reader.hpp"

#include <fmt/format.h>

#include <sstream>

#include "base/text.hpp"
#include "control/model/numbering.hpp"

namespace pscd::config {
namespace {

bool has_placeholder(const toml::node& value) {
  if (const toml::array* items = value.as_array())
    return std::any_of(items->begin(), items->end(), has_placeholder);
  return value.value_exact<std::string_view>().value_or("").find('{') != std::string_view::npos;
}

// Appends the value with its placeholders filled in. With `as_numbers`, a string that is only a
// placeholder becomes an integer. Returns false if a placeholder is malformed.
bool append_filled(toml::array& to, const toml::node& value, std::int64_t n, bool as_numbers) {
  if (const toml::array* items = value.as_array()) {
    toml::array filled;
    for (const toml::node& item : *items) {
      if (!append_filled(filled, item, n, as_numbers)) return false;
    }
    to.push_back(std::move(filled));
  } else if (const auto text = value.value_exact<std::string_view>()) {
    const auto filled = fill_in(*text, n);
    if (!filled) return false;
    as_numbers && filled->number ? to.push_back(*filled->number) : to.push_back(filled->text);
  } else {
    to.push_back(value);
  }
  return true;
}

// Returns what is wrong, or nothing.
std::string read_value(Row& row, const Key& key, const toml::node& value,
                       std::optional<std::int64_t> number) {
  const auto found = [&](const toml::node& node) {
    return key.use == Key::secret ? "another" : shown_value(node);
  };
  if (!number || !has_placeholder(value)) {
    if (key.read(row, value)) return {};
    return fmt::format("expected {}, found {}", key.expected, found(value));
  }
  toml::array readings;
  for (const bool as_numbers : {true, false}) {
    if (!append_filled(readings, value, *number, as_numbers)) {
      return fmt::format(
          "expected only the placeholders {{n}}, {{n+NUMBER}} and {{n-NUMBER}}, with {{{{ for a "
          "brace, in up to {} bytes; found {}",
          longest_numbered_text, found(value));
    }
    if (key.read(row, readings.back())) return {};
  }
  const std::string_view text = readings.front().value_exact<std::string_view>().value_or("x");
  const bool joined_digits = text.find_first_not_of("0123456789") == text.npos;
  return fmt::format(
      "expected {}, found {} for n = {}{}", key.expected, found(readings.front()), *number,
      joined_digits ? "; for an integer, write one placeholder alone, as in \"{n+1000}\"" : "");
}

}  // namespace

std::string shown_value(const toml::node& value) {
  if (const auto text = value.value_exact<std::string_view>()) return in_quotes(*text);
  if (value.is_table()) return "a table";
  std::ostringstream written;
  value.visit([&](const auto& typed) { written << typed; });
  return written.view().size() > 60 ? "a long list" : printable(written.view());
}

void RowReader::Draft::refuse(std::size_t key, std::string text) {
  faulty.set(key);
  faults.push_back({key_lines[key] != 0 ? key_lines[key] : line,
                    {row->kind, {}, std::string(row->kind->keys[key].name), std::move(text)}});
}

// Returns the keys that the row has a value for.
KeySet RowReader::read_keys(Draft& draft, const toml::table& table, KeySet defaults,
                            std::optional<std::int64_t> number) const {
  const Kind kind = draft.row->kind;
  KeySet written;
  KeySet given = defaults;
  for (const auto& [name, value] : table) {
    const Key* key = kind->find(name);
    if (key == nullptr) {
      const Kind inner =
          out_.schema().find(lower_case(fmt::format("{}.{}", kind->name, name.str())));
      if (inner != nullptr && inner->in_file()) continue;
      draft.faults.push_back(
          {value.source().begin.line, {kind, {}, lower_case(name), kind->unknown(name)}});
      continue;
    }
    const std::size_t at = kind->position_of(*key);
    draft.key_lines[at] = value.source().begin.line;
    if (written[at]) draft.refuse(at, "duplicate: given twice, in different letter case");
    written.set(at);
    given[at] = !defaults[at] || value.value_exact<std::string_view>() != "";
    if (!given[at]) {
      key->copy(*draft.row, *kind->copy(nullptr));
    } else if (std::string fault = read_value(*draft.row, *key, value, number); !fault.empty()) {
      draft.refuse(at, std::move(fault));
    }
  }
  return given;
}

void RowReader::read_defaults(Kind kind, const toml::table& table) {
  auto& [lines, faulty] = defaults_[kind];
  lines.assign(kind->keys.size(), 0);
  Draft draft{kind->copy(nullptr), table.source().begin.line, lines};
  KeySet given = read_keys(draft, table, {}, std::nullopt);
  for (const Key& key : kind->keys) {
    const std::size_t at = kind->position_of(key);
    if (!given[at] || (at != 0 && key.name != "index")) continue;
    draft.refuse(at, "cannot have a default, because no two rows may share it");
    key.copy(*draft.row, *kind->copy(nullptr));
    given.reset(at);
  }
  faulty = draft.faulty;
  out_.defaults_.set(draft.row, given);
  for (const auto& [line, fault] : draft.faults)
    out_.note(line, fmt::format("{}.{}", Defaults::section, to_string(fault)));
}

bool RowReader::read_row(Kind kind, const toml::table& table, std::optional<std::int64_t> number) {
  const std::size_t first_key = out_.key_lines_.size();
  out_.key_lines_.resize(first_key + kind->keys.size());
  Draft draft{out_.defaults_.new_row(kind), table.source().begin.line,
              std::span(out_.key_lines_).subspan(first_key)};
  if (const auto found = defaults_.find(kind); found != defaults_.end()) {
    std::ranges::copy(found->second.first, draft.key_lines.begin());
    draft.faulty = found->second.second;
  }
  const KeySet given = read_keys(draft, table, out_.defaults_.keys(kind), number);
  const RowPtr& row = draft.row;
  for (std::size_t at = 0; at < kind->keys.size(); ++at) {
    if (!given[at] && kind->needs(*row, kind->keys[at]))
      draft.refuse(at, "missing; expected " + kind->keys[at].expected);
  }

  const bool nameless = kind->most_rows > 1 && row->name.empty();
  if (!nameless && names_.insert(row->name).second) {
    out_.rows_.push_back(row);
    out_.origins_.push_back({draft.line, static_cast<std::uint32_t>(first_key), draft.faulty});
  } else if (!nameless) {
    draft.refuse(0,
                 fmt::format("duplicate: another {} has this {}{}", kind->name, kind->keys[0].name,
                             number ? "; it lacks {n}, or this series overlaps other rows" : ""));
  }
  for (auto& [line, fault] : draft.faults) {
    fault.name = row->name;
    out_.note(line, to_string(fault));
  }
  return draft.faults.empty();
}

}  // namespace pscd::config
