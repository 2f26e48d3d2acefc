// Walks a TOML document, and makes a Reading of it.
#include <fcntl.h>
#include <fmt/format.h>

#include "base/system.hpp"
#include "base/text.hpp"
#include "control/model/reading.hpp"
#include "control/model/row_reader.hpp"
#include "control/model/series.hpp"
#include "control/model/toml_text.hpp"

namespace pscd::config {
namespace {

constexpr std::size_t largest_file = 256U << 20;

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

class Reader {
 public:
  explicit Reader(Reading& reading) : out_(reading) {
    std::ranges::copy_if(out_.schema().kinds(), std::back_inserter(kinds_), &RowKind::in_file);
  }

  void read(std::string_view text) {
    if (!within_limits(text)) return;
    try {
      read_document(parse_toml(text));
    } catch (const toml::parse_error& error) {
      out_.note(error.source().begin.line, explained(text, error));
    }
  }

 private:
  // Refuses, before the slow work of parsing, what is plainly too much.
  bool within_limits(std::string_view text) {
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
      out_.note(1, "the file is UTF-16; save it as UTF-8");
    }
    for (const Kind kind : kinds_) {
      const std::size_t most = kind->most_rows;
      const std::string header = fmt::format("\n[[{}]]", kind->name);
      std::size_t at = 0;
      for (std::size_t rows = 0; most > 1 && (at = text.find(header, at)) != text.npos; ++at) {
        if (++rows <= most) continue;
        note_too_many(static_cast<std::size_t>(std::ranges::count(text.substr(0, at), '\n')) + 2,
                      kind);
        break;
      }
    }
    return out_.errors_.empty();
  }

  // The parser's own words do not show what was typed, which is often a value without its quotes.
  std::string explained(std::string_view text, const toml::parse_error& error) const {
    for (std::size_t line = 1; line < error.source().begin.line && !text.empty(); ++line) {
      text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    }
    text = text.substr(0, text.find_first_of("\r\n"));
    for (const Kind kind : kinds_) {
      for (const Key& key : kind->keys) {
        if (key.use == Key::secret && lower_case(text).find(key.name) != std::string::npos)
          return fmt::format("not valid TOML, and not shown; expected {} = \"...\"", key.name);
      }
    }
    return printable(error.description()) + (text.empty() ? "" : ", in " + in_quotes(text));
  }

  // Sections by their whole name, as in "lmp.neighbor".
  using Sections = std::vector<std::pair<std::string, const toml::node*>>;

  bool is_section(std::string_view name) const {
    return std::ranges::count(kinds_, lower_case(name), name_of) > 0;
  }

  Sections sections_of(const toml::table& document) const {
    Sections all;
    for (const auto& [key, node] : document) {
      const std::string prefix = lower_case(key) + '.';
      const bool group = node.is_table() && std::ranges::any_of(kinds_, [&](Kind kind) {
                           return kind->name.starts_with(prefix);
                         });
      if (!group || is_section(key)) all.emplace_back(key, &node);
      if (!group) continue;
      for (const auto& [inner_key, inner] : *node.as_table()) {
        const std::string name = prefix + std::string(inner_key);
        if (is_section(name) || !is_section(key)) all.emplace_back(name, &inner);
      }
    }
    return all;
  }

  void read_document(const toml::table& document) {
    out_.whole_ = true;
    const Sections sections = sections_of(document);
    for (const auto& [name, node] : sections) {
      if (lower_case(name) == Defaults::section) read_defaults(*node);
      if (lower_case(name) == Series::section) read_series_blocks(*node);
    }
    std::vector<std::string_view> known;
    for (const Kind kind : kinds_) {
      known.push_back(kind->name);
      rows_.begin_kind();
      bool found = false;
      for (const auto& [name, node] : sections) {
        if (lower_case(name) != known.back()) continue;
        found = true;
        read_section(kind, *node);
      }
      for (const Series& series : series_) expand(kind, series);
      if (!found && kind->source == Source::file_implied) rows_.read_row(kind, {});
      if (!found && kind->source == Source::file_required) note_missing(kind);
    }
    known.insert(known.end(), {Defaults::section, Series::section});
    for (const auto& [name, node] : sections) {
      if (std::ranges::count(known, lower_case(name)) > 0) continue;
      out_.note(node->source().begin.line,
                fmt::format("unknown {} {}{}", node->is_value() ? "key" : "section",
                            in_quotes(name), hint_among(name, known)));
    }
  }

  void read_section(Kind kind, const toml::node& node) {
    const std::string_view name = kind->name;
    const std::size_t line = node.source().begin.line;
    const std::size_t most = kind->most_rows;
    if (most == 1) {
      if (node.is_table() && rows_.rows_of_the_kind() == 0)
        return void(rows_.read_row(kind, *node.as_table()));
      return out_.note(line, fmt::format("{0}: expected one section [{0}]", name));
    }
    const toml::array* array = node.as_array();
    if (array == nullptr || !(array->empty() || array->is_array_of_tables()))
      return note_not_a_list(node, name);
    if (rows_.rows_of_the_kind() + array->size() > most) {
      out_.whole_ = false;
      return note_too_many(array->back().source().begin.line, kind);
    }
    for (const toml::node& table : *array) rows_.read_row(kind, *table.as_table());
  }

  void read_defaults(const toml::node& node) {
    std::vector<std::string_view> known;
    for (const Kind kind : kinds_) {
      if (kind->has_defaults) known.push_back(kind->name);
    }
    const auto misplaced = [&](const toml::node& at) {
      out_.note(at.source().begin.line,
                fmt::format("{0}: expected sections such as [{0}.{1}], with single brackets",
                            Defaults::section, known.empty() ? "" : known.front()));
    };
    if (!node.is_table()) return misplaced(node);
    for (const auto& [name, value] : *node.as_table()) {
      const Kind kind = out_.schema().find(lower_case(name));
      const auto refuse = [&, &key = name, &at = value](const std::string& text) {
        out_.note(at.source().begin.line,
                  fmt::format("{}: {}: {}", Defaults::section, in_quotes(key), text));
      };
      if (!value.is_table()) {
        misplaced(value);
      } else if (kind == nullptr || !kind->has_defaults) {
        refuse("unknown section" + hint_among(name, known));
      } else if (out_.defaults().keys(kind).any()) {
        refuse("duplicate: given twice, in different letter case");
      } else {
        rows_.read_defaults(kind, *value.as_table());
      }
    }
  }

  void read_series_blocks(const toml::node& node) {
    const toml::array* blocks = node.as_array();
    if (blocks == nullptr || !(blocks->empty() || blocks->is_array_of_tables())) {
      out_.whole_ = false;
      return note_not_a_list(node, Series::section);
    }
    for (const toml::node& block : *blocks) {
      auto series = read_series(*block.as_table(), out_);
      out_.whole_ &= series.has_value();
      if (series) series_.push_back(std::move(*series));
    }
  }

  // A fault in a series would come again for every number, so it ends that series. The rows are
  // then not all there, and the rules between them are not applied.
  void expand(Kind kind, const Series& series) {
    const std::vector<const toml::table*> tables = series.rows_of(kind);
    if (tables.empty()) return;
    const auto numbers = static_cast<std::size_t>(series.last - series.first + 1);
    if (rows_.rows_of_the_kind() + numbers * tables.size() > kind->most_rows) {
      out_.whole_ = false;
      return note_too_many(series.line, kind);
    }
    bool sound = true;
    for (std::int64_t n = series.first; n <= series.last && sound; ++n) {
      for (const toml::table* table : tables) sound &= rows_.read_row(kind, *table, n);
    }
    out_.whole_ &= sound;
  }

  void note_not_a_list(const toml::node& node, std::string_view name) {
    out_.note(node.source().begin.line,
              fmt::format("{0}: expected sections [[{0}]], with two brackets", name));
  }

  void note_missing(Kind kind) {
    std::vector<std::string> keys;
    for (const Key& key : kind->keys) {
      if (key.use == Key::required) keys.push_back(in_quotes(key.name));
    }
    out_.note(1, fmt::format("missing section [{}], with the keys {}", kind->name,
                             fmt::join(keys, " and ")));
  }

  void note_too_many(std::size_t line, Kind kind) {
    out_.note(line, fmt::format("too many [[{}]]: the limit is {}", kind->name, kind->most_rows));
  }

  Reading& out_;
  std::vector<Kind> kinds_;  // those that a file can have
  RowReader rows_{out_};
  std::vector<Series> series_;
};

Reading Reading::of_text(const control::Schema& schema, std::string_view text,
                         const std::string& path) {
  Reading reading(schema, path);
  Reader(reading).read(text);
  return reading;
}

Reading Reading::of_file(const control::Schema& schema, const std::string& path) {
  try {
    return of_text(schema, contents_of(path), path);
  } catch (const std::runtime_error& error) {
    Reading failed(schema, path);
    failed.note(0, error.what());
    return failed;
  }
}

}  // namespace pscd::config
