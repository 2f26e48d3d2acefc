// The kinds of row that a model can hold, with the rules and the advice that the features have
// registered for them. A feature may add a rule to a kind that belongs to an earlier feature.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "base/invariant.hpp"
#include "control/model/row.hpp"

namespace pscd::control {

using config::as;
using config::Id;
using config::is;
using config::Kind;
using config::kind_of;
using config::Row;
using config::RowName;
using config::Space;

class Admission;
class Advice;

class Schema {
 public:
  struct Entry {
    std::vector<std::function<void(Admission&, const Row&)>> rules;
    std::vector<std::function<void(Advice&, const Row&)>> advice;
    // If one of these is true of an edited row, the advice on every row of this kind may differ.
    std::vector<bool (*)(const Row&)> advice_depends_on;
  };

  // Rows are admitted, and printed as a configuration, in the order of their kinds.
  explicit Schema(std::vector<Kind> kinds) : kinds_(std::move(kinds)), entries_(kinds_.size()) {}

  // A rule makes the row's claims, and refuses what is not allowed. It passes over a name or a
  // label that is empty because the reader has reported a fault in it.
  template <typename R>
  void add_rule(void (*rule)(Admission&, const R&)) {
    entry_of<R>().rules.emplace_back(for_any_row(rule));
  }
  // Advice warns of what is allowed but unwise.
  template <typename R>
  void add_advice(void (*advise)(Advice&, const R&), bool (*depends_on)(const Row&) = nullptr) {
    entry_of<R>().advice.emplace_back(for_any_row(advise));
    if (depends_on != nullptr) entry_of<R>().advice_depends_on.push_back(depends_on);
  }

  std::span<const Kind> kinds() const { return kinds_; }
  std::size_t position(Kind kind) const {
    const auto found = std::ranges::find(kinds_, kind);
    invariant(found != kinds_.end(), "every kind of row is in the schema");
    return static_cast<std::size_t>(found - kinds_.begin());
  }
  const Entry& entry(Kind kind) const { return entries_[position(kind)]; }
  // The first kind of that name, or null.
  Kind find(std::string_view name) const {
    const auto found = std::ranges::find(kinds_, name, config::name_of);
    return found != kinds_.end() ? *found : nullptr;
  }

 private:
  template <typename R>
  Entry& entry_of() {
    return entries_[position(kind_of<R>)];
  }
  template <typename Context, typename R>
  static auto for_any_row(void (*call)(Context&, const R&)) {
    return [call](Context& context, const Row& row) { call(context, static_cast<const R&>(row)); };
  }

  std::vector<Kind> kinds_;
  std::vector<Entry> entries_;
};

}  // namespace pscd::control
