// mib/agent/ is the SNMP machinery that knows no MIB module: the session with snmpd, which has a
// thread of its own, and the tree of tables, which answers on the slow path's thread.
//
// The Tree is all the objects that we serve, in order, with GET, GETNEXT and SET on them.
#pragma once

#include "mib/agent/context.hpp"

namespace pscd::mib {

// One variable of a SET.
struct Write {
  std::size_t position;  // in the request
  std::size_t column;
  const Value* value;
};

// A table as the tree sees it; table.hpp makes them.
class AnyTable {
 public:
  virtual ~AnyTable() = default;
  // The column's first value at an index from `from` on. With `exact`, only at `from`.
  virtual std::optional<Binding> read(Context& context, std::size_t column, Oid from,
                                      bool exact) const = 0;
  // Throws if the column can never have the value.
  virtual void vet(std::size_t column, const Value& value) const = 0;
  // Edits context.change, calling `edited` after each row. `blame` is kept at the variable that a
  // SetError would be about.
  virtual void write(Context& context, const std::map<Oid, std::vector<Write>>& rows,
                     std::size_t& blame, const std::function<void()>& edited) const = 0;
};

struct SetResult {
  Error error = Error::none;
  std::size_t position = 0;
};

class Tree {
 public:
  // Within a SET, tables are written in the order in which they were added.
  template <typename T>
  T& add() {
    return static_cast<T&>(*tables_.emplace_back(std::make_unique<T>(*this)));
  }
  void add_column(const Oid& name, const AnyTable& table, std::size_t column) {
    columns_[name] = {&table, column};
  }

  Value get(Context& context, const Oid& name) const;
  // The first after `name`, or with `inclusive` at it; failing that, end_of_view.
  Binding next(Context& context, const Oid& name, bool inclusive) const;
  // A SET is tested, and then committed, all or nothing. The last one can be undone.
  SetResult set(Context& context, const std::vector<Binding>& bindings, bool commit);
  SetResult undo(Context& context);

 private:
  struct Column {
    const AnyTable* table;
    std::size_t column;
  };
  using Columns = std::map<Oid, Column>;

  // The column that `name` lies in, or the first after it.
  Columns::const_iterator at_or_after(const Oid& name) const;
  void stage(Context& context, const std::vector<Binding>& bindings, std::size_t& blame) const;

  std::vector<std::unique_ptr<AnyTable>> tables_;
  Columns columns_;
  std::vector<std::pair<config::RowPtr, config::RowPtr>> last_edits_;
  bool last_had_commands_ = false;
};

}  // namespace pscd::mib
