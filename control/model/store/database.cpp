#include "control/model/store/database.hpp"

#include <sqlite3.h>

namespace pscd::control {
namespace {

void execute_sql(sqlite3* database, const char* sql) {
  if (sqlite3_exec(database, sql, nullptr, nullptr, nullptr) != SQLITE_OK)
    throw DatabaseError(database);
}

DatabaseError::Cause cause_of(int code) {
  switch (code) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB: return DatabaseError::damaged;
    case SQLITE_ERROR: return DatabaseError::bad_query;
    case SQLITE_BUSY: return DatabaseError::busy;
    case SQLITE_READONLY:
    case SQLITE_CANTOPEN: return DatabaseError::cannot_write;
    default: return DatabaseError::other;
  }
}

}  // namespace

DatabaseError::DatabaseError(sqlite3* database)
    : runtime_error(sqlite3_errmsg(database)), cause(cause_of(sqlite3_errcode(database))) {}

bool Database::available() { return true; }

Database::Database() { open(":memory:", SQLITE_OPEN_READWRITE); }

Database::Database(const std::string& path, bool read_only) {
  open(path.c_str(), read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE);
  sqlite3_busy_timeout(handle_.get(), 2000);
}

void Database::open(const char* path, int flags) {
  sqlite3* opened = nullptr;
  const int result = sqlite3_open_v2(path, &opened, flags, nullptr);
  handle_ = {opened, sqlite3_close};
  if (result != SQLITE_OK) throw DatabaseError(opened);
}

void Database::run(const std::string& sql) { execute_sql(handle_.get(), sql.c_str()); }

std::int64_t Database::ask(const char* sql) const {
  Statement query(*this, sql);
  return query.next() ? query.number(0) : 0;
}

Database Database::copy_in_memory() const {
  Database copy;
  sqlite3_backup* backup = sqlite3_backup_init(copy.handle_.get(), "main", handle_.get(), "main");
  const int result = backup != nullptr ? sqlite3_backup_step(backup, -1) : SQLITE_ERROR;
  sqlite3_backup_finish(backup);
  if (result != SQLITE_DONE) throw DatabaseError(copy.handle_.get());
  return copy;
}

std::string Database::bytes() const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<void, void (*)(void*)> data(
      sqlite3_serialize(handle_.get(), "main", &size, 0), sqlite3_free);
  if (!data) throw std::runtime_error("out of memory");
  return {static_cast<const char*>(data.get()), static_cast<std::size_t>(size)};
}

Statement::Statement(const Database& database, const char* sql)
    : database_(database.handle_.get()) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(database_, sql, -1, &prepared, nullptr) != SQLITE_OK)
    throw DatabaseError(database_);
  handle_ = {prepared, sqlite3_finalize};
}

void Statement::bind(int position, std::string_view text) {
  sqlite3_bind_text(handle_.get(), position, text.empty() ? "" : text.data(),
                    static_cast<int>(text.size()), SQLITE_STATIC);
}

void Statement::bind(int position, std::int64_t number) {
  sqlite3_bind_int64(handle_.get(), position, number);
}

bool Statement::next() {
  const int result = sqlite3_step(handle_.get());
  if (result != SQLITE_ROW && result != SQLITE_DONE) throw DatabaseError(database_);
  return result == SQLITE_ROW;
}

void Statement::reset() { sqlite3_reset(handle_.get()); }

std::int64_t Statement::number(int column) const {
  return sqlite3_column_int64(handle_.get(), column);
}

std::optional<std::string> Statement::text(int column) const {
  const unsigned char* bytes = sqlite3_column_text(handle_.get(), column);
  if (bytes == nullptr) return std::nullopt;
  return reinterpret_cast<const char*>(bytes);
}

DatabaseTransaction::DatabaseTransaction(Database& database, const char* begin)
    : database_(database.handle_.get()) {
  execute_sql(database_, begin);
}

DatabaseTransaction::~DatabaseTransaction() {
  if (sqlite3_get_autocommit(database_) == 0)
    sqlite3_exec(database_, "ROLLBACK", nullptr, nullptr, nullptr);
}

void DatabaseTransaction::commit() { execute_sql(database_, "COMMIT"); }

}  // namespace pscd::control
