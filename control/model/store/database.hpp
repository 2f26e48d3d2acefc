// As much of SQLite as the store uses. Every call throws a DatabaseError if it fails.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

struct sqlite3;
struct sqlite3_stmt;

namespace pscd::control {

struct DatabaseError : std::runtime_error {
  enum Cause : std::uint8_t { other, damaged, bad_query, busy, cannot_write };
  explicit DatabaseError(sqlite3* database);
  Cause cause;
};

class Database {
 public:
  // False in a library that is built without the store. Only the first constructor then works.
  static bool available();

  // An empty one, in memory.
  Database();
  // One whose file exists.
  Database(const std::string& path, bool read_only);

  void run(const std::string& sql);
  // The number that a query gives.
  std::int64_t ask(const char* sql) const;
  Database copy_in_memory() const;
  // As its file would have them.
  std::string bytes() const;

 private:
  friend class DatabaseTransaction;
  friend class Statement;
  void open(const char* path, int flags);

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_{nullptr, nullptr};
};

class Statement {
 public:
  Statement(const Database& database, const char* sql);

  // SQLite turns down the parameters that a statement lacks, which does no harm. A text must stay
  // until reset().
  void bind(int position, std::string_view text);
  void bind(int position, std::int64_t number);
  // Returns false when there are no more rows.
  bool next();
  void reset();
  void bind_all(const auto&... values) {
    int position = 0;
    (bind(++position, values), ...);
  }
  // For a statement that gives no rows.
  void run(const auto&... values) {
    bind_all(values...);
    next();
    reset();
  }

  std::int64_t number(int column) const;
  std::optional<std::string> text(int column) const;

 private:
  sqlite3* database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_{nullptr, nullptr};
};

// Rolls back unless it is committed.
class DatabaseTransaction {
 public:
  explicit DatabaseTransaction(Database& database, const char* begin = "BEGIN IMMEDIATE");
  ~DatabaseTransaction();
  DatabaseTransaction(const DatabaseTransaction&) = delete;
  DatabaseTransaction& operator=(const DatabaseTransaction&) = delete;

  void commit();

 private:
  sqlite3* database_;
};

}  // namespace pscd::control
