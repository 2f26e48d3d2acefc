#include "control/config/reader.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <map>
#include <set>
#include <sstream>

#include "control/config/keys.hpp"
#include "control/config/validate.hpp"
#include "engine/text.hpp"
#include "fastpath/system.hpp"

namespace pscd::config {
namespace {

constexpr std::size_t largest_file = 256U << 20;
// The parser recurses on each part of a dotted key.
constexpr std::size_t most_dots_in_a_line = 1000;

const toml::node* find_key(const toml::table& table, std::string_view name) {
  for (const auto& [key, value] : table) {
    if (key.length() == name.size() && lower_case(key) == name) return &value;
  }
  return nullptr;
}

std::string shown(const toml::node& value) {
  if (const auto text = value.value_exact<std::string_view>()) return in_quotes(*text);
  if (value.is_table()) return "a table";
  std::ostringstream written;
  value.visit([&](const auto& typed) { written << typed; });
  return written.view().size() > 60 ? "a long list" : printable(written.view());
}

class Reader {
 public:
  explicit Reader(const std::string& path) : path_(printable(path)) {}

  Reading read(std::string_view text) {
    if (within_limits(text)) {
      try {
        read_document(toml::parse(text));
      } catch (const toml::parse_error& error) {
        note(error.source().begin.line, printable(error.description()) + hint(text, error));
      }
    }
    for (auto& [line, message] : errors_) reading_.errors.push_back(std::move(message));
    return std::move(reading_);
  }

 private:
  // Refuses, before the slow work of parsing, what is plainly too much.
  bool within_limits(std::string_view text) {
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
      note(1, "the file is UTF-16; save it as UTF-8");
    }
    std::size_t line = 1;
    std::size_t dots = 0;
    for (const char letter : text) {
      if (letter == '.' && ++dots == most_dots_in_a_line) note(line, "the line is too long");
      if (letter == '\n') dots = 0, ++line;
    }
    each_section(reading_.config, [&](const auto& section, auto&) {
      const std::string header = fmt::format("\n[[{}]]", section.name);
      std::size_t at = 0;
      for (std::size_t rows = 0; (at = text.find(header, at)) != std::string_view::npos; ++at) {
        if (++rows <= section.most_rows || section.most_rows == 1) continue;
        const auto lines = static_cast<std::size_t>(std::ranges::count(text.substr(0, at), '\n'));
        return note_too_many(lines + 2, section);
      }
    });
    return errors_.empty();
  }

  // The parser's own words do not show what was typed, which is often a value without its quotes.
  static std::string hint(std::string_view text, const toml::parse_error& error) {
    for (std::size_t line = 1; line < error.source().begin.line && !text.empty(); ++line) {
      text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    }
    text = text.substr(0, text.find_first_of("\r\n"));
    return text.empty() ? "" : ", in " + in_quotes(text);
  }

  void read_document(const toml::table& document) {
    std::vector<std::string_view> known;
    each_section(reading_.config, [&](const auto& section, auto& member) {
      known.push_back(section.name);
      for (const auto& [name, node] : document) {
        if (lower_case(name) == section.name) read_section(section, node, member);
      }
    });
    for (const auto& [name, node] : document) {
      if (named<std::size_t>(known, name)) continue;
      note(name.source().begin.line,
           fmt::format("unknown {} {}{}", node.is_value() ? "key" : "section", in_quotes(name),
                       or_else(suggestion(name, known), "; expected " + alternatives(known))));
    }
    if (find_key(document, "node") == nullptr) {
      note(1, "missing section [node], with the keys \"name\" and \"id\"");
    }

    for (const Problem& problem : validate(reading_.config)) {
      // A key that could not be read has its default, and would be blamed a second time.
      const toml::table* row = rows_[problem.section][problem.row];
      if (!faulty_.contains({row, problem.key})) note(problem);
    }
    for (std::size_t i = 0; i < reading_.config.ports.size(); ++i) {
      const char* key = reading_.config.ports[i].device.empty() ? "interface" : "device";
      const Problem about{"port", i, key, ""};
      reading_.port_origins.push_back(fmt::format("{}:{}: {}", path_, line_of(about), head(about)));
    }
  }

  template <typename Row>
  void read_section(const Section<Row>& section, const toml::node& node, Row& row) {
    if (node.is_table() && rows_[section.name].empty()) {
      return read_row(section, *node.as_table(), row);
    }
    note(node.source().begin.line, fmt::format("{0}: expected one section [{0}]", section.name));
  }

  template <typename Row>
  void read_section(const Section<Row>& section, const toml::node& node, std::vector<Row>& rows) {
    const toml::array* array = node.as_array();
    if (array == nullptr || !(array->empty() || array->is_array_of_tables())) {
      return note(node.source().begin.line,
                  fmt::format("{0}: expected sections [[{0}]], with two brackets", section.name));
    }
    if (rows.size() + array->size() > section.most_rows) {
      return note_too_many(array->back().source().begin.line, section);
    }
    rows.reserve(rows.size() + array->size());
    for (const toml::node& table : *array)
      read_row(section, *table.as_table(), rows.emplace_back());
  }

  template <typename Row>
  void read_row(const Section<Row>& section, const toml::table& table, Row& row) {
    auto& tables = rows_[section.name];
    tables.push_back(&table);
    const auto refuse = [&](std::string_view key, std::string text) {
      faulty_.emplace(&table, key);
      note({section.name, tables.size() - 1, std::string(key), std::move(text)});
    };

    std::uint64_t seen = 0;
    for (const auto& [name, value] : table) {
      const std::string lower = lower_case(name);
      const auto key = std::ranges::find(section.keys, lower, &Key<Row>::name);
      if (key == section.keys.end()) {
        std::vector<std::string_view> known;
        for (const auto& each : section.keys) known.push_back(each.name);
        refuse(lower, "unknown key" +
                          or_else(suggestion(lower, known), "; expected " + alternatives(known)));
        continue;
      }
      const std::uint64_t bit = std::uint64_t{1} << (key - section.keys.begin());
      if ((seen & bit) != 0) refuse(lower, "duplicate: given twice, in different letter case");
      seen |= bit;
      if (!key->read(row, value)) {
        refuse(lower, fmt::format("expected {}, found {}", key->expected, shown(value)));
      }
    }
    for (const auto& key : section.keys) {
      if (key.required && (seen & 1) == 0) refuse(key.name, "missing; expected " + key.expected);
      seen >>= 1;
    }
  }

  static std::string or_else(const std::string& first, const std::string& second) {
    return first.empty() ? second : first;
  }

  std::size_t line_of(const Problem& problem) {
    const toml::table& row = *rows_[problem.section][problem.row];
    const toml::node* value = find_key(row, problem.key);
    return (value != nullptr ? value->source() : row.source()).begin.line;
  }

  // As in `lsp "w1": in_label: `.
  std::string head(const Problem& problem) {
    const toml::node* name = find_key(*rows_[problem.section][problem.row], "name");
    const bool has_name = name != nullptr && name->is_string() && problem.section != "node";
    return fmt::format("{}{}: {}: ", problem.section, has_name ? ' ' + shown(*name) : "",
                       printable(problem.key.substr(0, 64)));
  }

  void note(const Problem& problem) {
    const std::string text = head(problem) + problem.text;
    if (!problem.warning) return note(line_of(problem), text);
    reading_.warnings.push_back(fmt::format("{}:{}: {}", path_, line_of(problem), text));
  }

  void note(std::size_t line, const std::string& text) {
    errors_.emplace(line, fmt::format("{}:{}: {}", path_, line, text));
  }

  void note_too_many(std::size_t line, const auto& section) {
    note(line, fmt::format("too many [[{}]]: the limit is {}", section.name, section.most_rows));
  }

  std::string path_;
  Reading reading_;
  std::multimap<std::size_t, std::string> errors_;
  std::map<std::string_view, std::vector<const toml::table*>> rows_;
  std::set<std::pair<const toml::table*, std::string>> faulty_;
};

std::string contents_of(const std::string& path) {
  const Descriptor file(check_errno(open(path.c_str(), O_RDONLY | O_CLOEXEC), "cannot open"));
  std::string text;
  std::array<char, 65536> block;
  while (const auto size =
             check_errno(::read(file.get(), block.data(), block.size()), "cannot read")) {
    text.append(block.data(), static_cast<std::size_t>(size));
    if (text.size() > largest_file) throw std::runtime_error("larger than the limit of 256 MiB");
  }
  return text;
}

}  // namespace

Reading read_text(std::string_view text, const std::string& path) {
  return Reader(path).read(text);
}

Reading read_file(const std::string& path) {
  try {
    return read_text(contents_of(path), path);
  } catch (const std::runtime_error& error) {
    Reading failed;
    failed.errors.push_back(printable(path) + ": " + error.what());
    return failed;
  }
}

}  // namespace pscd::config
