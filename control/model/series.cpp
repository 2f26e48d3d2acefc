#include "control/model/series.hpp"

#include <fmt/format.h>

#include "control/model/numbering.hpp"
#include "control/model/row_reader.hpp"
#include "control/model/values.hpp"

namespace pscd::config {
namespace {

// A kind with a dot in its name stands for another node, and those do not come in numbered runs.
bool may_be_in_a_series(Kind kind) {
  return kind != nullptr && kind->in_file() && kind->most_rows > 1 &&
         kind->name.find('.') == std::string_view::npos;
}

std::string unknown_in_a_series(const control::Schema& schema, std::string_view key) {
  std::vector<std::string_view> known{"first", "last"};
  for (const Kind kind : schema.kinds()) {
    if (may_be_in_a_series(kind)) known.push_back(kind->name);
  }
  return "unknown key" + hint_among(key, known);
}

}  // namespace

std::vector<const toml::table*> Series::rows_of(Kind kind) const {
  std::vector<const toml::table*> tables;
  for (const auto& [each, table] : rows) {
    if (each == kind) tables.push_back(table);
  }
  return tables;
}

std::optional<Series> read_series(const toml::table& block, Reading& reading) {
  constexpr Integer<std::int64_t> any_bound{0, highest_series_number};
  Series series{block.source().begin.line};
  bool sound = true;
  const auto refuse = [&](std::size_t line, std::string_view key, const std::string& text) {
    reading.note(line,
                 fmt::format("{}: {}: {}", Series::section, printable(key.substr(0, 64)), text));
    sound = false;
  };
  std::map<std::string, std::size_t> lines;
  for (const auto& [name, value] : block) {
    const std::string key = lower_case(name);
    const std::size_t line = value.source().begin.line;
    const Kind kind = reading.schema().find(key);
    if (!lines.emplace(key, line).second) {
      refuse(line, key, "duplicate: given twice, in different letter case");
    } else if (key == "first" || key == "last") {
      const auto bound = any_bound.read(value);
      if (bound) (key == "first" ? series.first : series.last) = *bound;
      if (!bound)
        refuse(line, key, "expected " + any_bound.expected() + ", found " + shown_value(value));
    } else if (!may_be_in_a_series(kind)) {
      refuse(line, key, unknown_in_a_series(reading.schema(), key));
    } else if (value.is_table()) {
      series.rows.emplace_back(kind, value.as_table());
    } else if (value.is_array_of_tables()) {
      for (const toml::node& row : *value.as_array())
        series.rows.emplace_back(kind, row.as_table());
    } else {
      refuse(line, key, "expected a table of its keys, or a list of such tables");
    }
  }
  if (!lines.contains("last"))
    refuse(series.line, "last", "missing; expected " + any_bound.expected());
  if (sound && series.last < series.first)
    refuse(lines["last"], "last", fmt::format("is below first, which is {}", series.first));
  if (sound && series.rows.empty())
    refuse(series.line, "rows", "missing; a series declares at least one, such as [[series.lsp]]");
  return sound ? std::optional(std::move(series)) : std::nullopt;
}

}  // namespace pscd::config
