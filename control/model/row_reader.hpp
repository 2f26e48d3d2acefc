// From one TOML table to one row: a section of the file, a row of a [[series]] for one number, or
// the values of a [defaults.*] section.
#pragma once

#include <memory_resource>
#include <unordered_set>

#include "control/model/reading.hpp"

namespace pscd::config {

// As a message shows it.
std::string shown_value(const toml::node& value);

class RowReader {
 public:
  explicit RowReader(Reading& reading) : out_(reading) {}

  void read_defaults(Kind kind, const toml::table& table);
  // The rows of one kind are read together, and this comes before them.
  void begin_kind() { names_.clear(); }
  std::size_t rows_of_the_kind() const { return names_.size(); }
  // Adds the row to the reading. Returns false if anything is wrong with it.
  bool read_row(Kind kind, const toml::table& table, std::optional<std::int64_t> number = {});

 private:
  // A row that is being read, and what is wrong with it so far.
  struct Draft {
    RowPtr row;
    std::uint32_t line;
    std::span<std::uint32_t> key_lines;  // 0 for a key that has no value
    KeySet faulty{};
    std::vector<std::pair<std::size_t, Problem>> faults{};

    void refuse(std::size_t key, std::string text);
  };

  KeySet read_keys(Draft& draft, const toml::table& table, KeySet defaults,
                   std::optional<std::int64_t> number) const;

  Reading& out_;
  // Of the keys that have a default: their lines, and those that could not be read.
  std::map<Kind, std::pair<std::vector<std::uint32_t>, KeySet>> defaults_;
  // On the heap, the names would lie between the rows, and leave a hole beside each.
  std::pmr::monotonic_buffer_resource room_for_names_;
  std::pmr::unordered_set<std::string_view> names_{&room_for_names_};
};

}  // namespace pscd::config
