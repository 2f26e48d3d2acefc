// The one way to change the model, for the file, pscctl, SNMP and signalling alike. Edits take
// effect at once, so that later ones see them, and are all undone unless the transaction is
// settled. Its cost follows the rows edited and those that refer to them, not the size of the node.
#pragma once

#include "control/model/model.hpp"

namespace pscd::control {

constexpr bool goes_with_its_owner(Kind kind) {
  return kind == Kind::te_entry || kind == Kind::pseudowire || kind == Kind::ldp_range;
}

class Transaction {
 public:
  // `before` is null for a row that is new, and `after` for one that has gone.
  struct Edit {
    const Row* before;
    const Row* after;

    const Row& row() const { return after != nullptr ? *after : *before; }
  };

  explicit Transaction(Model& model) : model_(model) {}
  ~Transaction();  // NOLINT(bugprone-exception-escape)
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
  // After check(): what differs, and the rows that are edited or refer to one that is.
  std::vector<Edit> edits() const;
  std::vector<const Row*> touched() const;
  void settle();

  const Model& model() const { return model_; }

 private:
  using Ref = Model::Ref;
  struct Touch {
    config::RowPtr before;
    std::size_t turn = 0;  // of its last edit. Where two rows clash, the later is blamed.
  };

  void touch(Ref ref);
  void edit(Ref ref, config::RowPtr row);
  void withdraw();
  void admit();
  std::vector<Ref> in_order() const;

  Model& model_;
  std::unordered_map<Ref, Touch> touched_;
  std::size_t turns_ = 0;
  bool admitted_ = true;
  std::vector<config::Problem> problems_;
};

}  // namespace pscd::control
