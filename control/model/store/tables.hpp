// The store's tables: how they are made and migrated, read and written. docs/changes.md lists them.
// Each function throws std::runtime_error with the reason.
#pragma once

#include "control/model/store/batch.hpp"
#include "control/model/store/database.hpp"

namespace pscd::control {

// The rows and indexes in the store, as they are read at a start.
struct Stored {
  struct Entry {
    config::RowPtr row;
    std::optional<std::string> base;  // for a change to a row of the file: that row's text
  };
  std::vector<Entry> rows;                   // in the order they were made
  std::map<RowName, std::uint32_t> indexes;  // of the file's rows
};

}  // namespace pscd::control

namespace pscd::control::tables {

inline constexpr std::int64_t version = 7;

// Throws unless the database is a store of this version or an earlier one.
void identify(const Database& database);
// Brings a store, or an empty database, to this version. The caller holds a transaction, so that a
// crash or a failure leaves the version that there was.
void migrate(Database& database);

// These two are for a store of this version.
Stored read(const Schema& schema, const Database& database);
void write(Database& database, const Batch& batch);

}  // namespace pscd::control::tables
