// What outlives the process and is not in the file, in SQLite. docs/changes.md gives the format.
#pragma once

#include <map>
#include <set>

#include "control/model/transaction.hpp"

struct sqlite3;

namespace pscd::control {

struct Stored {
  struct Entry {
    config::RowPtr row;
    std::optional<std::string> base;  // for a change to a row of the file: that row's text
  };
  std::vector<Entry> rows;                                        // in the order they were made
  std::map<std::pair<Kind, std::string>, std::uint32_t> indexes;  // of the file's rows
  std::set<std::string> on_protection;                            // domains
};

// Whose word a transaction is. Permanent rows are the file's, or in a library the host's; a manager
// can only change them for a time.
enum class Origin : std::uint8_t { manager, host, file };

// Changes to the store, which are written all or not at all.
class Batch {
 public:
  enum class Action : std::uint8_t {
    put_row,
    put_override,
    drop_row,
    drop_overrides,
    put_index,
    drop_index,
    put_path,
    drop_path,
  };
  struct Step {
    Action action;
    Kind kind = Kind::domain;
    std::string name{};
    std::string text{};
    std::string base{};
    std::uint32_t index = 0;
  };

  void record(const std::vector<Transaction::Edit>& edits, Origin origin);

  std::vector<Step> steps;
};

class Store {
 public:
  static constexpr int schema_version = 1;

  // With no folder it keeps nothing.
  explicit Store(const std::string& folder, bool read_only = false);

  // Throws std::runtime_error if the store is damaged or newer than this program. It is then left
  // as it is.
  Stored read();
  // Returns once the batch is on the disk. Throws a Refusal, and nothing is written.
  void write(const Batch& batch);
  // For a batch that must not stop us: if it fails, it goes ahead of the next.
  void write_or_owe(Batch batch);

 private:
  class Statement;
  void open(bool create);
  void run(const char* sql);
  std::int64_t ask(const char* sql);
  [[noreturn]] void fail() const;

  std::string path_;
  bool read_only_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
  Batch owed_;
};

}  // namespace pscd::control
