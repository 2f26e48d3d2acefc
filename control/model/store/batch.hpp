// A list of changes to the store, which are written all or not at all.
#pragma once

#include "control/model/transaction.hpp"

namespace pscd::control {

// Who makes a transaction. The permanent rows belong to the file, or in libpsc to the host program.
// A manager can change them only until the file or the host gives them again.
enum class Origin : std::uint8_t { manager, host, file };

struct Batch {
  // The members after `sql` are its parameters ?1 to ?5.
  struct Step {
    const char* sql;
    Kind kind;  // may be null
    std::string name{};
    std::string text{};
    std::string base{};
    std::uint32_t number = 0;
  };

  void record(const std::vector<Edit>& edits, Origin origin);
  void drop_row(Kind kind, const std::string& name);
  // A row of the file is not stored, but the index that the model gave it is.
  void put_index(const Row& row);
  void drop_index(Kind kind, const std::string& name);

  std::vector<Step> steps;
};

}  // namespace pscd::control
