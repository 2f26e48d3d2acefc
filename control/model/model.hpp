// control/model/ holds the node as it is provisioned, and knows no feature: it is given a Schema.
// It reads rows from TOML, checks them, changes them in transactions and keeps them in the store.
// All of it runs on the slow path's thread.
//
// A Model is the rows, and what each row has claimed: its labels, its index, the rows that it
// refers to. Only a Transaction changes it, and outside a transaction every rule holds.
#pragma once

#include <array>
#include <map>
#include <stdexcept>
#include <unordered_map>

#include "control/model/row_table.hpp"
#include "control/model/schema.hpp"

namespace pscd::control {

// A change, a command or a name that is turned down. Its text says why.
struct Refusal : std::runtime_error {
  using runtime_error::runtime_error;
};

// Throws one, with a line for each problem, if there are any.
void refuse_any(const std::vector<config::Problem>& problems);

class Model {
 public:
  explicit Model(const Schema& schema) : schema_(schema), tables_(schema.kinds().size()) {}
  Model(const Model&) = delete;
  const Schema& schema() const { return schema_; }

  // These give null where there is no such row.
  const Row* find(Kind kind, std::string_view name) const;
  const Row* get(Kind kind, Id id) const { return row(ref(kind, id)); }
  const Row* holder(const Space& space, std::uint64_t number) const;
  // The lowest claimed number from `number` on, and its holder.
  std::pair<std::uint64_t, const Row*> next_holder(const Space& space, std::uint64_t number) const;
  // Throws a Refusal that suggests a similar name.
  const Row& require(Kind kind, const std::string& name) const;

  template <typename R>
  const R* find(std::string_view name = {}) const {
    return static_cast<const R*>(find(kind_of<R>, name));
  }
  template <typename R>
  const R* get(Id id) const {
    return static_cast<const R*>(get(kind_of<R>, id));
  }
  template <typename R>
  const R& require(const std::string& name) const {
    return static_cast<const R&>(require(kind_of<R>, name));
  }

  std::size_t count(Kind kind) const { return table(kind).count(); }
  template <typename R>
  std::size_t count() const {
    return count(kind_of<R>);
  }
  // By id, which at start is the order of the file.
  std::vector<const Row*> all(Kind kind) const;
  template <typename R>
  std::vector<const R*> all() const {
    return typed<R>(all(kind_of<R>));
  }

  // Up to `most` of the rows of a kind that refer to `row`.
  std::vector<const Row*> users(const Row& row, Kind kind, std::size_t most = SIZE_MAX) const;
  template <typename R>
  std::vector<const R*> users(const Row& row) const {
    return typed<R>(users(row, kind_of<R>));
  }
  template <typename R>
  const R* first_user(const Row& row) const {
    const auto found = users(row, kind_of<R>, 1);
    return found.empty() ? nullptr : static_cast<const R*>(found.front());
  }

  // These rows, and all that refer to one of them, directly or not.
  std::vector<const Row*> with_all_users(std::vector<const Row*> rows) const;

  // The bandwidth that other rows have reserved on this one, at `priority` or higher.
  config::Bandwidth reserved(const Row& row, std::size_t priority = config::priorities - 1) const;
  // An index that nothing holds, above those in use if there is room.
  std::uint32_t free_index(Kind kind, std::uint32_t above = 0) const;
  // Why `name` is not found, as in `there is no lsp named "x"; did you mean "y"?`.
  std::string missing(Kind kind, const std::string& name, bool suggest) const;

 private:
  friend class Admission;
  friend class Transaction;

  // A row's place: its kind's position in the schema in the top 8 bits, and its id below.
  using Ref = std::uint32_t;
  static constexpr Id highest_id = 0xff'ffff;
  Ref ref(Kind kind, Id id) const { return static_cast<Ref>(schema_.position(kind)) << 24 | id; }
  Ref ref(const Row& row) const { return ref(row.kind, row.id); }

  // A claim is two numbers, with the number of its space in the top 8 bits of the first. It maps to
  // the Ref of its holder.
  using Claim = Claims::Key;
  Claim claim(const Space& space, std::uint64_t first, std::uint64_t second = 0) const;
  // The model's own spaces. A use is the Ref of the row that is used, and that of its user.
  static constexpr Space uses{};
  static constexpr Space reservations{};
  Claim reservation(Ref on, Ref by, config::Bandwidth bandwidth, std::size_t priority) const;

  using Slot = RowTable::Slot;

  template <typename R>
  static std::vector<const R*> typed(const std::vector<const Row*>& rows) {
    std::vector<const R*> cast;
    cast.reserve(rows.size());
    for (const Row* row : rows) cast.push_back(static_cast<const R*>(row));
    return cast;
  }
  const RowTable& table(Kind kind) const { return tables_[schema_.position(kind)]; }
  RowTable& table_of(Ref where) { return tables_[where >> 24]; }
  Slot& slot(Ref where) { return table_of(where).slot(where & highest_id); }
  void set_row(Ref where, config::RowPtr row) noexcept {
    table_of(where).set(where & highest_id, std::move(row));
  }
  const Row* row(Ref where) const;
  // These keep reserved_ in step with the claims, and allocate nothing.
  void count_reservation(const Claim& held, bool add) noexcept;
  Claims::List suspend_claims(Ref holder) noexcept;
  void restore_claims(Ref holder, Claims::List list) noexcept;

  const Schema& schema_;
  std::vector<RowTable> tables_;
  Claims claims_;
  // Each space is numbered by its position here, which it gets when it is first named.
  mutable std::array<const Space*, 256> spaces_{&uses, &reservations};
  std::unordered_map<Ref, std::array<config::Bandwidth, config::priorities>> reserved_;
};

}  // namespace pscd::control
