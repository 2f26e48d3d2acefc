// The store's tables: how they are made and migrated, read and written. docs/changes.md lists them.
// Each function throws std::runtime_error with the reason.
#pragma once

#include "control/store/batch.hpp"
#include "control/store/contents.hpp"
#include "control/store/database.hpp"

namespace pscd::control::schema {

inline constexpr std::int64_t version = 2;

// Throws unless the database is a store of this version or an earlier one.
void identify(const Database& database);
// Brings a store, or an empty database, to this version. The caller holds a transaction, so that a
// crash or a failure leaves the version that there was.
void migrate(Database& database);

// These two are for a store of this version.
Stored read(const Database& database);
void write(Database& database, const Batch& batch);

}  // namespace pscd::control::schema
