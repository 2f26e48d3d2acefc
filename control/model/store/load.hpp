// Brings the file into the model: with the store at start, and as a difference at a reload.
#pragma once

#include <set>

#include "control/model/reading.hpp"
#include "control/model/store/tables.hpp"

namespace pscd::control {

struct Loaded {
  explicit Loaded(const Schema& schema) : model(schema) {}

  // Only such a row may stop the start. The store's rows can be changed only in a running daemon.
  bool as_in_file(const config::Row& row) const {
    return row.storage == config::Storage::file && !overridden.contains({row.kind, row.name});
  }

  // What a manager has given the row and `next` lacks, as in `hold_off = "100ms"`; or nothing.
  std::string live_keys_lost(const config::Row& row, const config::Row& next) const;

  Model model;
  config::Defaults defaults;        // as the file had them when it was last read
  std::vector<std::string> errors;  // if there are any, the rest is of no use
  std::vector<std::string> warnings;
  // Stored rows that no longer fit the file. They stay in the store, and out of the model.
  std::set<RowName> set_aside;
  // Rows of the file that a manager has changed, each as the file has it.
  std::map<RowName, config::RowPtr> overridden;
  Batch upkeep;  // brings the store into step with the model
};

std::unique_ptr<Loaded> load(config::Reading& reading, const Stored& stored);

// Edits the model to be as the file says, and returns the warnings. Throws a Refusal with every
// error.
std::vector<std::string> stage_reload(config::Reading& reading, Transaction& change);

}  // namespace pscd::control
