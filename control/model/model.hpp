// The node as it is provisioned: its rows, and what each has claimed. Outside a Transaction, which
// alone changes it, every rule holds.
#pragma once

#include <map>
#include <unordered_map>
#include <utility>

#include "control/config/rows.hpp"

namespace pscd::control {

using config::Id;
using config::Kind;
using config::Row;

// What a row can claim. Each space is ordered, which gives the MIBs their GETNEXT.
enum class Space : std::uint8_t {
  use,  // of another row
  reservation,
  hardware,
  in_label,
  out_label,
  pseudowire,
  vlan,
  domain_index,
  lsp_index,
  if_index,  // and each also in one of the next two
  link_index,
  component_index,
  neighbor_index,
  neighbor_id,
  neighbor_address,
  channel_id,
  link_id,
  entity_index,
  fec_index,
  pw_id,  // under its peer
};

// A change, a command or a name that is turned down. Its text says why.
struct Refusal : std::runtime_error {
  using runtime_error::runtime_error;
};

// Throws one, with a line for each problem, if there are any.
void refuse_any(const std::vector<config::Problem>& problems);

class Model {
 public:
  // These give null where there is no such row.
  const Row* find(Kind kind, std::string_view name) const;
  const Row* get(Kind kind, Id id) const;
  // The holder of `number`, and that of the lowest number from it on.
  const Row* holder(Space space, std::uint64_t number) const;
  std::pair<std::uint64_t, const Row*> next_holder(Space space, std::uint64_t number) const;
  // Throws a Refusal that suggests a like name.
  const Row& require(Kind kind, const std::string& name) const;

  template <typename R>
  const R* find(std::string_view name = {}) const {
    return static_cast<const R*>(find(R::own_kind, name));
  }
  template <typename R>
  const R* get(Id id) const {
    return static_cast<const R*>(get(R::own_kind, id));
  }
  template <typename R>
  const R& require(const std::string& name) const {
    return static_cast<const R&>(require(R::own_kind, name));
  }

  std::size_t count(Kind kind) const { return table(kind).ids.size(); }
  // By id, which at start is the order of the file.
  std::vector<const Row*> all(Kind kind) const;
  template <typename R>
  std::vector<const R*> all() const {
    return typed<R>(all(R::own_kind));
  }

  // Up to `most` of the rows of a kind that refer to `row`.
  std::vector<const Row*> users(const Row& row, Kind kind, std::size_t most = SIZE_MAX) const;
  template <typename R>
  std::vector<const R*> users(const Row& row) const {
    return typed<R>(users(row, R::own_kind));
  }
  template <typename R>
  const R* first_user(const Row& row) const {
    const auto found = users(row, R::own_kind, 1);
    return found.empty() ? nullptr : static_cast<const R*>(found.front());
  }

  // What services have reserved on a port or an LSP, at `priority` or higher.
  config::Bandwidth reserved(const Row& row, std::size_t priority = config::priorities - 1) const;
  // An index that nothing holds, above those in use if there is room.
  std::uint32_t free_index(Kind kind, std::uint32_t above = 0) const;
  std::uint32_t setting(std::string_view name, std::uint32_t otherwise = 0) const;
  // Why `name` is not found, as in `there is no lsp named "x"; did you mean "y"?`.
  std::string missing(Kind kind, const std::string& name, bool suggest) const;

 private:
  friend class Admission;
  friend class Transaction;

  using Ref = std::uint32_t;  // a kind and an id
  static Ref ref(Kind kind, Id id) { return static_cast<Ref>(ordinal(kind)) << 24 | id; }
  static Ref ref(const Row& row) { return ref(row.kind, row.id); }
  using Claim = std::pair<std::uint64_t, std::uint64_t>;
  static Claim claim(Space space, std::uint64_t first, std::uint64_t second = 0) {
    return {std::uint64_t{ordinal(space)} << 56 | first, second};
  }
  using Claims = std::map<Claim, Ref>;

  struct Slot {
    config::RowPtr row;
    std::vector<Claims::iterator> holdings;
  };
  struct Table {
    std::vector<Slot> slots;
    std::unordered_map<std::string_view, Id> ids;
    std::vector<Id> free_ids;
  };

  template <typename R>
  static std::vector<const R*> typed(const std::vector<const Row*>& rows) {
    std::vector<const R*> cast;
    cast.reserve(rows.size());
    for (const Row* row : rows) cast.push_back(static_cast<const R*>(row));
    return cast;
  }
  const Table& table(Kind kind) const { return tables_[ordinal(kind)]; }
  Slot& slot(Ref to) { return tables_[to >> 24].slots[to & 0xff'ffff]; }
  const Row* row(Ref to) const { return get(static_cast<Kind>(to >> 24), to & 0xff'ffff); }
  void place(Ref where, config::RowPtr row);
  void release_claims(Ref holder);

  std::array<Table, config::kind_names.size()> tables_;
  Claims claims_;
  std::unordered_map<Ref, std::array<config::Bandwidth, config::priorities>> reserved_;
};

// The space of a kind's indexes, if it has them.
std::optional<Space> index_space(Kind kind);

}  // namespace pscd::control
