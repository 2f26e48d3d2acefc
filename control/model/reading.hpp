// From a TOML file to rows, and to what is wrong with their keys. The rules between rows are the
// model's, whose problems come back here to be given their line.
#pragma once

#include <map>

#include "control/model/defaults.hpp"
#include "control/model/schema.hpp"

namespace pscd::config {

class Reading {
 public:
  static Reading of_file(const control::Schema& schema, const std::string& path);
  static Reading of_text(const control::Schema& schema, std::string_view text,
                         const std::string& path);
  // Rows that a program has made. Errors begin with `source`, and name no line.
  static Reading of_rows(const control::Schema& schema, std::vector<RowPtr> rows,
                         const std::string& source);

  const control::Schema& schema() const { return *schema_; }

  // By kind, then as in the file. No two have one kind and name.
  const std::vector<RowPtr>& rows() const { return rows_; }
  const Defaults& defaults() const { return defaults_; }
  // Whether the file could be parsed, so that its rows are all there.
  bool whole() const { return whole_; }

  void note(std::size_t line, const std::string& error);
  // Adds an error, unless its key has one already.
  void refuse(const Problem& problem);
  // The problem's text, after "FILE:LINE: " if its row is in the file.
  std::string located(const Problem& problem);
  // In the order of the file. One line of a series or of the defaults can be wrong for thousands
  // of rows, so only the first few errors of a line are given.
  std::vector<std::string> errors() const;

 private:
  friend class Reader;
  friend class RowReader;
  struct Origin {
    std::uint32_t line = 0;
    std::uint32_t first_key = 0;  // in key_lines_
    KeySet faulty;                // the keys that could not be read
  };
  struct Location {
    bool in_file = false;
    std::size_t line = 0;
    bool faulty = false;  // the key could not be read
  };

  Reading(const control::Schema& schema, const std::string& path);
  std::string prefix(std::size_t line) const;
  Location find(const Problem& problem);

  const control::Schema* schema_;
  std::string path_;
  bool whole_ = false;
  Defaults defaults_;
  std::vector<RowPtr> rows_;
  std::vector<Origin> origins_;
  std::vector<std::uint32_t> key_lines_;
  std::map<RowName, std::size_t> positions_;  // filled at the first problem
  std::multimap<std::size_t, std::string> errors_;
};

}  // namespace pscd::config
