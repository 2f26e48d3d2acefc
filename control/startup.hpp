// What a node starts from: its rows, merged with its store.
#pragma once

#include "control/drain/remembered.hpp"
#include "control/features.hpp"
#include "control/model/store/load.hpp"
#include "control/model/store/store.hpp"
#include "control/protection/remembered.hpp"

namespace pscd::control {

struct StoreContents : Stored, protection::Remembered {
  drain::Remembered drains;
};
// Throws as Store::read() does.
StoreContents read_store(Store& store);

struct Startup {
  // Reads the store in `state_dir`, and changes nothing. With no folder, nothing is kept. Unless
  // `with_overrides`, a manager's changes to the rows that were read stay in the store, unused.
  Startup(config::Reading& reading, const std::string& state_dir, bool with_overrides = true);
  // For a start that goes ahead: logs the warnings, and brings the store into step with the model.
  void accept();

  Store store;
  std::unique_ptr<Loaded> loaded;
  protection::Remembered remembered;
  drain::Remembered drains;
};

// For `--check`: reads the file's store too if it may, and changes nothing. A store that the daemon
// would refuse is an error.
std::unique_ptr<Loaded> check_file(config::Reading& reading);

}  // namespace pscd::control
