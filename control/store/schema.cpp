#include "control/store/schema.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/config/row_text.hpp"

namespace pscd::control::schema {
namespace {

constexpr std::int64_t application_id = 0x7073'6364;  // "pscd"

// Step n takes a store from version n to n + 1, and a new store goes through them all. A step that
// has been released is never changed.
constexpr std::array migrations{
    R"(CREATE TABLE rows (kind TEXT NOT NULL, name TEXT NOT NULL, keys TEXT NOT NULL, base TEXT,
                     UNIQUE (kind, name));
  CREATE TABLE indexes (kind TEXT NOT NULL, name TEXT NOT NULL, number INTEGER NOT NULL,
                        PRIMARY KEY (kind, name)) WITHOUT ROWID;
  CREATE TABLE on_protection (domain TEXT PRIMARY KEY) WITHOUT ROWID)",

    R"(CREATE TABLE commands (domain TEXT PRIMARY KEY, command TEXT,
                       frozen INTEGER NOT NULL) WITHOUT ROWID)",
};
static_assert(migrations.size() == version);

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
    "INSERT OR REPLACE INTO commands VALUES (?2, nullif(?3, ''), ?5)",
    "DELETE FROM commands WHERE domain = ?2",
};

Kind kind_in(const Statement& row) {
  if (const auto known = named<Kind>(config::kind_names, row.text(0).value_or(""))) return *known;
  throw std::runtime_error("it has a row of an unknown kind");
}

psc::Input request_of(const std::optional<std::string>& name, const std::string& domain) {
  if (!name) return psc::Input::NR;
  for (const auto& [command, request] : standing_commands) {
    if (psc::command_names[ordinal(command)] == *name) return request;
  }
  throw std::runtime_error("it is damaged at the command of " +
                           config::title(Kind::domain, domain));
}

}  // namespace

void identify(const Database& database) {
  if (database.ask("PRAGMA application_id") != application_id)
    throw std::runtime_error("it is not a store of pscd's");
  if (const std::int64_t found = database.ask("PRAGMA user_version");
      found < 1 || found > version) {
    throw std::runtime_error(fmt::format("it has schema version {}, and this pscd knows {}{}",
                                         found, version,
                                         found > version ? ": it is from a newer release" : ""));
  }
}

void migrate(Database& database) {
  const auto found = static_cast<std::size_t>(database.ask("PRAGMA user_version"));
  for (std::size_t step = found; step < migrations.size(); ++step) {
    database.run(fmt::format("{}; PRAGMA application_id = {}; PRAGMA user_version = {}",
                             migrations[step], application_id, step + 1));
  }
}

Stored read(const Database& database) {
  if (Statement check(database, "PRAGMA integrity_check(1)");
      !check.next() || check.text(0) != "ok")
    throw std::runtime_error("it is damaged");
  Stored stored;
  for (Statement row(database, "SELECT kind, name, keys, base FROM rows ORDER BY rowid");
       row.next();) {
    const config::RowPtr made = config::from_store_text(kind_in(row), row.text(2).value_or(""));
    if (!made || made->name != row.text(1)) {
      throw std::runtime_error("it is damaged at " +
                               config::title(kind_in(row), row.text(1).value_or("")));
    }
    made->storage = row.text(3) ? config::Storage::file : config::Storage::store;
    stored.rows.push_back({made, row.text(3)});
  }
  for (Statement row(database, "SELECT kind, name, number FROM indexes"); row.next();) {
    stored.indexes[{kind_in(row), row.text(1).value_or("")}] =
        static_cast<std::uint32_t>(row.number(2));
  }
  for (Statement row(database, "SELECT domain FROM on_protection"); row.next();)
    stored.on_protection.insert(row.text(0).value_or(""));
  for (Statement row(database, "SELECT domain, command, frozen FROM commands"); row.next();) {
    const std::string domain = row.text(0).value_or("");
    stored.orders[domain] = {request_of(row.text(1), domain), row.number(2) != 0};
  }
  return stored;
}

void write(Database& database, const Batch& batch) {
  std::map<Batch::Action, Statement> prepared;
  for (const Batch::Step& step : batch.steps) {
    Statement& statement =
        prepared.try_emplace(step.action, database, statements[ordinal(step.action)]).first->second;
    statement.bind(1, config::kind_names[ordinal(step.kind)]);
    statement.bind(2, step.name);
    statement.bind(3, step.text);
    statement.bind(4, step.base);
    statement.bind(5, std::int64_t{step.index});
    statement.next();
    statement.reset();
  }
}

}  // namespace pscd::control::schema
