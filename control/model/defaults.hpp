// The file's [defaults.*] sections: values for the keys that a row leaves out. They are copied into
// a row when it is made, so the model and the store see only ordinary rows.
#pragma once

#include <map>

#include "control/model/row_kind.hpp"

namespace pscd::config {

class Defaults {
 public:
  static constexpr std::string_view section = "defaults";

  // `row` has the values, and `keys` says which of them were given.
  void set(RowPtr row, KeySet keys) {
    const Kind kind = row->kind;
    by_kind_[kind] = {std::move(row), keys};
  }

  // A new row of that kind, which has these values and otherwise the built-in ones.
  RowPtr new_row(Kind kind) const {
    const auto found = by_kind_.find(kind);
    return kind->copy(found != by_kind_.end() ? found->second.first.get() : nullptr);
  }
  KeySet keys(Kind kind) const {
    const auto found = by_kind_.find(kind);
    return found != by_kind_.end() ? found->second.second : KeySet();
  }

 private:
  std::map<Kind, std::pair<RowPtr, KeySet>> by_kind_;
};

}  // namespace pscd::config
