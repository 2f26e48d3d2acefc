// Brings the file into the model: with the store at start, and as a difference at a reload.
#pragma once

#include "control/config/reader.hpp"
#include "control/store.hpp"

namespace pscd::control {

struct Loaded : Remembered {
  Model model;
  std::vector<std::string> errors;  // if there are any, the rest is of no use
  std::vector<std::string> warnings;
  // Stored rows that no longer fit the file. They stay in the store, and out of the model.
  std::set<std::pair<Kind, std::string>> set_aside;
  std::set<std::pair<Kind, std::string>> overridden;  // rows of the file that a manager has changed
  Batch upkeep;                                       // brings the store into step
};

std::unique_ptr<Loaded> load(config::Reading& reading, const Stored& stored);
// For `--check`: reads the file's store too if it may, and changes nothing. A store that the daemon
// would refuse is an error.
std::unique_ptr<Loaded> check_file(config::Reading& reading);

// Edits the model to be as the file says, and returns the warnings. Throws a Refusal with every
// error.
std::vector<std::string> stage_reload(config::Reading& reading, Transaction& change);

}  // namespace pscd::control
