// The one way to change the model, for the file, pscctl, SNMP and signalling alike. Edits take
// effect at once, so that later ones see them, and are all undone unless the transaction is
// settled. Neither undoing nor settling can fail. Its cost follows the rows edited and those that
// refer to them, not the size of the node.
#pragma once

#include "control/model/model.hpp"

namespace pscd::control {

// What a transaction does to one row. `before` is null for a new row, and `after` for one removed.
struct Edit {
  const Row* before;
  const Row* after;

  const Row& row() const { return after != nullptr ? *after : *before; }
};

class Transaction {
 public:
  explicit Transaction(Model& model) : model_(model) {}
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  // Adds the row, or replaces the one of its name. It must not be changed afterwards.
  void put(config::RowPtr row);
  template <std::derived_from<Row> R>
  void put(const R& row) {
    put(std::make_shared<R>(row));
  }
  // Replaces `old` with a row whose name may differ. Rows made at run time follow the new name.
  void replace(const Row& old, config::RowPtr row);
  void remove(const Row& row);

  // Applies the rules, and returns all that is wrong. Between an edit and this, the model finds
  // rows only by name and id.
  const std::vector<config::Problem>& check();
  // These two are for after check(). The second gives the rows that were edited, and those that
  // refer to one, directly or not.
  std::vector<Edit> edits() const;
  std::vector<const Row*> touched() const;
  // Keeps the edits.
  void settle() noexcept;

  const Model& model() const { return model_; }

 private:
  using Ref = Model::Ref;
  // A row that is edited or must be checked again, with what is needed to put it back.
  struct Touch {
    Ref ref;
    std::size_t turn = 0;  // of its last edit. Where two rows clash, the later is blamed.
    config::RowPtr before{};
    Claims::List claims{};  // suspended
  };

  void touch(Ref ref);
  void edit(Ref ref, config::RowPtr row);
  void place(Ref ref, config::RowPtr row);
  void rename(const Row& old, config::RowPtr row);
  void withdraw() noexcept;
  void admit();
  void sort() noexcept;

  Model& model_;
  std::vector<Touch> touched_;  // after check(), by kind and then by turn
  std::size_t turns_ = 0;
  bool admitted_ = true;
  std::vector<config::Problem> problems_;
};

}  // namespace pscd::control
