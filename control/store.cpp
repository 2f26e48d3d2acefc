#include "control/store.hpp"

#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/stat.h>

#include <filesystem>

#include "control/config/row_text.hpp"
#include "control/logger.hpp"
#include "engine/text.hpp"

namespace pscd::control {
namespace {

constexpr std::int64_t application_id = 0x7073'6364;  // "pscd"

constexpr const char* schema = R"(
  CREATE TABLE rows (kind TEXT NOT NULL, name TEXT NOT NULL, keys TEXT NOT NULL, base TEXT,
                     UNIQUE (kind, name));
  CREATE TABLE indexes (kind TEXT NOT NULL, name TEXT NOT NULL, number INTEGER NOT NULL,
                        PRIMARY KEY (kind, name)) WITHOUT ROWID;
  CREATE TABLE on_protection (domain TEXT PRIMARY KEY) WITHOUT ROWID;)";

// By Batch::Action. The parameters are the members of a step: kind, name, text, base, index.
constexpr std::array statements{
    "INSERT INTO rows VALUES (?1, ?2, ?3, NULL) ON CONFLICT DO UPDATE SET keys = ?3, base = NULL",
    "INSERT INTO rows VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET keys = ?3",
    "DELETE FROM rows WHERE kind = ?1 AND name = ?2",
    "DELETE FROM rows WHERE base IS NOT NULL",
    "INSERT OR REPLACE INTO indexes VALUES (?1, ?2, ?5)",
    "DELETE FROM indexes WHERE kind = ?1 AND name = ?2",
    "INSERT OR IGNORE INTO on_protection VALUES (?2)",
    "DELETE FROM on_protection WHERE domain = ?2",
};

}  // namespace

void Batch::record(const std::vector<Transaction::Edit>& edits, Origin origin) {
  using config::Storage;
  if (origin == Origin::file) steps.push_back({Action::drop_overrides});
  for (const auto& [before, after] : edits) {
    if (before == nullptr || before->kind == Kind::pseudowire) continue;
    const bool gone = after == nullptr || after->name != before->name;
    if (gone || after->storage != before->storage || origin != Origin::manager) {
      steps.push_back({Action::drop_row, before->kind, before->name});
    }
    if (!gone) continue;
    if (before->storage == Storage::file)
      steps.push_back({Action::drop_index, before->kind, before->name});
    if (before->kind == Kind::domain)
      steps.push_back({Action::drop_path, before->kind, before->name});
  }
  for (const auto& [before, after] : edits) {
    if (after == nullptr || after->storage == Storage::memory) continue;
    if (after->storage == Storage::store) {
      steps.push_back({Action::put_row, after->kind, after->name, to_store_text(*after)});
    } else if (origin == Origin::manager) {
      steps.push_back({Action::put_override, after->kind, after->name, to_store_text(*after),
                       to_store_text(*before)});
    } else {
      if (before == nullptr) steps.push_back({Action::drop_row, after->kind, after->name});
      const bool known =
          before != nullptr && before->storage == Storage::file && before->index == after->index;
      if (after->index != 0 && !known)
        steps.push_back({Action::put_index, after->kind, after->name, {}, {}, after->index});
    }
  }
}

class Store::Statement {
 public:
  Statement(const Store& store, const char* sql) : store_(store) {
    sqlite3_stmt* prepared = nullptr;
    if (sqlite3_prepare_v2(store.database_.get(), sql, -1, &prepared, nullptr) != SQLITE_OK)
      store.fail();
    statement_.reset(prepared);
  }

  // SQLite turns down the parameters that a statement lacks, which does no harm.
  void run(const Batch::Step& step) {
    int position = 0;
    for (const std::string_view text :
         {config::kind_names[ordinal(step.kind)], std::string_view(step.name),
          std::string_view(step.text), std::string_view(step.base)}) {
      sqlite3_bind_text(statement_.get(), ++position, text.data(), static_cast<int>(text.size()),
                        SQLITE_STATIC);
    }
    sqlite3_bind_int64(statement_.get(), ++position, step.index);
    next();
    sqlite3_reset(statement_.get());
  }

  bool next() {
    const int result = sqlite3_step(statement_.get());
    if (result != SQLITE_ROW && result != SQLITE_DONE) store_.fail();
    return result == SQLITE_ROW;
  }
  std::int64_t number(int column) const { return sqlite3_column_int64(statement_.get(), column); }
  std::optional<std::string> text(int column) const {
    const unsigned char* bytes = sqlite3_column_text(statement_.get(), column);
    return bytes != nullptr ? std::optional<std::string>(reinterpret_cast<const char*>(bytes))
                            : std::nullopt;
  }
  Kind kind(int column) const {
    if (const auto known = named<Kind>(config::kind_names, text(column).value_or("")))
      return *known;
    throw Refusal("it has a row of an unknown kind");
  }

 private:
  const Store& store_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{nullptr, sqlite3_finalize};
};

Store::Store(const std::string& folder, bool read_only)
    : path_(folder.empty() ? "" : std::filesystem::absolute(folder + "/state.db").string()),
      read_only_(read_only),
      database_(nullptr, sqlite3_close) {}

void Store::fail() const { throw Refusal(sqlite3_errmsg(database_.get())); }

void Store::run(const char* sql) {
  if (sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) fail();
}

std::int64_t Store::ask(const char* sql) {
  Statement query(*this, sql);
  return query.next() ? query.number(0) : 0;
}

void Store::open(bool create) {
  sqlite3* opened = nullptr;
  const int access = read_only_ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
  const int result =
      sqlite3_open_v2(path_.c_str(), &opened, access | (create ? SQLITE_OPEN_CREATE : 0), nullptr);
  database_.reset(opened);
  if (result != SQLITE_OK) fail();
  if (create) chmod(path_.c_str(), 0600);  // it may come to hold passwords
  sqlite3_busy_timeout(opened, 2000);
}

Stored Store::read() try {
  Stored stored;
  if (path_.empty() || !std::filesystem::exists(path_)) return stored;
  open(false);
  if (ask("SELECT count(*) FROM sqlite_master") == 0 && ask("PRAGMA user_version") == 0)
    return stored;
  if (ask("PRAGMA application_id") != application_id) throw Refusal("it is not a store of pscd's");
  if (const std::int64_t version = ask("PRAGMA user_version"); version != schema_version) {
    throw Refusal(fmt::format("it has schema version {}, and this pscd knows {}{}", version,
                              schema_version,
                              version > schema_version ? ": it is from a newer release" : ""));
  }
  if (Statement check(*this, "PRAGMA integrity_check(1)"); !check.next() || check.text(0) != "ok") {
    throw Refusal("it is damaged");
  }
  for (Statement row(*this, "SELECT kind, name, keys, base FROM rows ORDER BY rowid");
       row.next();) {
    const config::RowPtr read = config::from_store_text(row.kind(0), row.text(2).value_or(""));
    if (!read || read->name != row.text(1)) {
      throw Refusal("it is damaged at " + config::title(row.kind(0), row.text(1).value_or("")));
    }
    read->storage = row.text(3) ? config::Storage::file : config::Storage::store;
    stored.rows.push_back({read, row.text(3)});
  }
  for (Statement row(*this, "SELECT kind, name, number FROM indexes"); row.next();) {
    stored.indexes[{row.kind(0), row.text(1).value_or("")}] =
        static_cast<std::uint32_t>(row.number(2));
  }
  for (Statement row(*this, "SELECT domain FROM on_protection"); row.next();) {
    stored.on_protection.insert(row.text(0).value_or(""));
  }
  return stored;
} catch (const std::runtime_error& error) {
  database_.reset();
  throw std::runtime_error(
      fmt::format("cannot use the store {}: {}", printable(path_), error.what()));
}

void Store::write(const Batch& batch) try {
  if (path_.empty() || batch.steps.empty()) return;
  if (!database_) open(true);
  // A rollback journal needs no shared memory file, so the store opens on a full disk.
  run("PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL; BEGIN IMMEDIATE");
  if (ask("PRAGMA user_version") == 0) {
    run(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}", schema,
                    application_id, schema_version)
            .c_str());
  }
  std::map<Batch::Action, Statement> prepared;
  for (const Batch* each : {static_cast<const Batch*>(&owed_), &batch}) {
    for (const Batch::Step& step : each->steps) {
      prepared.try_emplace(step.action, *this, statements[ordinal(step.action)])
          .first->second.run(step);
    }
  }
  run("COMMIT");
  owed_ = {};
} catch (const Refusal& error) {
  database_.reset();  // which rolls back
  throw Refusal(fmt::format("cannot write the store {}: {}", printable(path_), error.what()));
}

void Store::write_or_owe(Batch batch) {
  try {
    write(batch);
  } catch (const Refusal& error) {
    logger().warn("{}; changes will be refused until it can be written", error.what());
    owed_ = std::move(batch);
  }
}

}  // namespace pscd::control
