#include "control/model/store/tables.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/row_text.hpp"

namespace pscd::control::tables {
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

    "",  // its rows may be ports, [snmp] and [metrics], and a port may have an oam_mac

    "",  // its services may be hitless

    "",  // its rows may have the keys for tags, rates, pseudowire status and ARP
    "",  // its rows may be transits and 1:n domains, and a port may have a check

    // Its rows may also have a description.
    R"(CREATE TABLE drained_ports (port TEXT PRIMARY KEY) WITHOUT ROWID;
  CREATE TABLE drain_commands (domain TEXT PRIMARY KEY, command TEXT NOT NULL,
                               beneath TEXT) WITHOUT ROWID)",
};
static_assert(migrations.size() == version);

Kind kind_in(const Schema& schema, const Statement& row) {
  if (const Kind known = schema.find(lower_case(row.text(0).value_or("")))) return known;
  throw std::runtime_error("it has a row of an unknown kind");
}

// Several kinds may share a name. A row is of the first whose keys fit its text.
config::RowPtr row_in(const Schema& schema, const Statement& row) {
  const Kind named = kind_in(schema, row);
  for (const Kind kind : schema.kinds()) {
    if (name_of(kind) != name_of(named)) continue;
    config::RowPtr made = from_store_text(kind, row.text(2).value_or(""));
    if (made && made->name == row.text(1)) return made;
  }
  throw std::runtime_error("it is damaged at " + title(named, row.text(1).value_or("")));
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

Stored read(const Schema& schema, const Database& database) {
  if (Statement check(database, "PRAGMA integrity_check(1)");
      !check.next() || check.text(0) != "ok")
    throw std::runtime_error("it is damaged");
  Stored stored;
  for (Statement row(database, "SELECT kind, name, keys, base FROM rows ORDER BY rowid");
       row.next();) {
    const config::RowPtr made = row_in(schema, row);
    made->storage = row.text(3) ? config::Storage::file : config::Storage::store;
    stored.rows.push_back({made, row.text(3)});
  }
  for (Statement row(database, "SELECT kind, name, number FROM indexes"); row.next();) {
    stored.indexes[{kind_in(schema, row), row.text(1).value_or("")}] =
        static_cast<std::uint32_t>(row.number(2));
  }
  return stored;
}

void write(Database& database, const Batch& batch) {
  std::map<const char*, Statement> prepared;
  for (const Batch::Step& step : batch.steps) {
    Statement& statement = prepared.try_emplace(step.sql, database, step.sql).first->second;
    if (step.kind != nullptr) statement.bind(1, name_of(step.kind));
    statement.bind(2, step.name);
    statement.bind(3, step.text);
    statement.bind(4, step.base);
    statement.bind(5, std::int64_t{step.number});
    statement.next();
    statement.reset();
  }
}

}  // namespace pscd::control::tables
