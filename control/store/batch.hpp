// What a transaction, a switchover or a command changes in the store.
#pragma once

#include "control/model/transaction.hpp"

namespace pscd::control {

// Whose word a transaction is. Permanent rows are the file's, or in a library the host's; a manager
// can only change them for a time.
enum class Origin : std::uint8_t { manager, host, file };

// Changes to the store, which are written all or not at all.
class Batch {
 public:
  enum class Action : std::uint8_t {
    put_row,
    put_override,
    drop_row,
    drop_overrides,
    put_index,
    drop_index,
    put_path,
    drop_path,
    put_orders,
    drop_orders,
  };
  struct Step {
    Action action;
    Kind kind = Kind::domain;
    std::string name{};
    std::string text{};
    std::string base{};
    std::uint32_t index = 0;
  };

  void record(const std::vector<Transaction::Edit>& edits, Origin origin);
  void set_path(const std::string& domain, psc::Path active);
  void set_orders(const std::string& domain, psc::Orders orders);

  std::vector<Step> steps;
};

}  // namespace pscd::control
