// The one table mechanism. A module says how to find a row, as a value of some type V, what each
// column is, and how a changed V goes into the model. RowStatus and StorageType (RFC 2579) and the
// choice of error are here.
#pragma once

#include "mib/agent/syntax.hpp"
#include "mib/agent/tree.hpp"

namespace pscd::mib {

// Whether a column may be set while its row is active.
enum class When : std::uint8_t { any_time, out_of_service };

template <typename V>
class Table final : public AnyTable {
 public:
  using Entry = std::pair<Oid, V>;
  using Entries = std::vector<Entry>;
  using Getter = std::function<Value(Context&, const V&)>;

  explicit Table(Tree& tree) : tree_(tree) {}

  // The entry that the columns which follow are under. A table that AUGMENTS this has another.
  Table& under(Oid entry) { return set(entry_, std::move(entry)); }

  // `seek` gives the first row at an index from the one given on.
  Table& rows(std::function<std::optional<Entry>(Context&, const Oid&)> seek) {
    return set(seek_, std::move(seek));
  }
  // Rows whose index starts with a number in one of the model's spaces. `expand` gives those of
  // the number's holder, in order, each with the rest of its index.
  Table& rows(const Space& within, std::function<Entries(Context&, const Row&)> expand) {
    return rows([expand, &within](Context& context, const Oid& from) -> std::optional<Entry> {
      for (std::uint64_t number = from.empty() ? 0 : from[0];;) {
        const auto [found, holder] = context.model.next_holder(within, number);
        if (holder == nullptr) return std::nullopt;
        for (auto& [rest, row] : expand(context, *holder)) {
          Oid index = join({static_cast<std::uint32_t>(found)}, rest);
          if (index >= from) return Entry{std::move(index), std::move(row)};
        }
        number = found + 1;
      }
    });
  }
  // One row, at the index 0.
  Table& scalars() {
    return rows([](Context&, const Oid& from) {
      return from <= Oid{0} ? std::optional(Entry{{0}, V{}}) : std::nullopt;
    });
  }
  // The row that an index would have if it were created. Throws noCreation or inconsistentName.
  Table& creates(std::function<V(Context&, const Oid&)> blank) {
    return set(blank_, std::move(blank));
  }
  // Whether a row has all that it needs to be active. By default it always has.
  Table& ready_if(std::function<bool(const V&)> ready) { return set(ready_, std::move(ready)); }
  // Puts a row into context.change. `before` is null for a new one, and `after` for one destroyed.
  Table& stores(std::function<void(Context&, const V* before, const V* after)> store) {
    return set(store_, std::move(store));
  }
  // Is called for every row of a SET before any is stored, so that rows can trade places.
  Table& vacates(std::function<void(Context&, const V&)> vacate) {
    return set(vacate_, std::move(vacate));
  }

  Table& column(std::uint32_t number, Getter get) { return add(number, {std::move(get)}); }
  Table& constant(std::uint32_t number, const Value& value) {
    return column(number, [value](Context&, const V&) { return value; });
  }
  // A column that can be set, but only to the value that it has.
  Table& fixed(std::uint32_t number, const Value& value) {
    const auto vet = [value](const Value& given) {
      require(given.type == value.type, Error::wrong_type);
      require(given.number == value.number && given.bytes == value.bytes, Error::wrong_value);
    };
    return add(number, {[value](Context&, const V&) { return value; }, vet, [](auto&&...) {}});
  }
  // A writable one. `put(context, row, value)` takes what the syntax has decoded.
  Table& column(std::uint32_t number, Getter get, auto syntax, auto put,
                When when = When::out_of_service) {
    return add(number, {std::move(get), [syntax](const Value& value) { syntax.decode(value); },
                        [syntax, put](Context& context, V& row, const Value& value) {
                          put(context, row, syntax.decode(value));
                        },
                        when});
  }
  // A writable one that is a member of the row.
  Table& field(std::uint32_t number, auto member, auto syntax, When when = When::out_of_service) {
    return column(
        number, [=](Context&, const V& row) { return syntax.encode(row.*member); }, syntax,
        [member](Context&, V& row, auto value) { row.*member = std::move(value); }, when);
  }
  // A scalar that is kept in the store under `name`.
  Table& setting(std::uint32_t number, const char* name, auto syntax, std::uint32_t standard = 0) {
    store_ = [](Context&, const V*, const V*) {};
    return column(
        number,
        [=](Context& context, const V&) { return syntax.encode(context.setting(name, standard)); },
        syntax, [name](Context& context, V&, auto value) { context.set_scalar(name, value); });
  }

  // For a V with `enabled` and `storage`. If it also has `derived`, such a row is readOnly.
  Table& status(std::uint32_t number) {
    status_column_ = columns_.size();
    enabled_ = [](V& row) -> bool& { return row.enabled; };
    storage_ = [](const V& row) -> std::int64_t {
      if constexpr (requires { row.derived; }) {
        if (row.derived) return read_only;
      }
      return static_cast<std::int64_t>(row.storage) + kept_in_memory;
    };
    const auto get = [this](Context&, const V& row) {
      return integer(row.enabled ? active : ready_(row) ? not_in_service : not_ready);
    };
    return column(
        number, get, OneOf{{active, not_in_service, create_and_go, create_and_wait, destroy}},
        [](auto&&...) {}, When::any_time);
  }
  Table& storage(std::uint32_t number, When when = When::out_of_service) {
    storage_column_ = columns_.size();
    return column(
        number, [this](Context&, const V& row) { return integer(storage_(row)); },
        Integer<config::Storage>{kept_in_memory, kept_in_store, kept_in_memory},
        [](Context&, V& row, config::Storage value) { row.storage = value; }, when);
  }

 private:
  static constexpr std::int64_t active = 1, not_in_service = 2, not_ready = 3, create_and_go = 4,
                                create_and_wait = 5, destroy = 6;
  static constexpr std::int64_t kept_in_memory = 2, kept_in_store = 3, permanent = 4, read_only = 5;

  struct Column {
    Getter get;
    std::function<void(const Value&)> vet{};
    std::function<void(Context&, V&, const Value&)> put{};
    When when = When::any_time;
  };
  struct Change {
    std::optional<V> before;
    std::optional<V> after{};
    std::size_t position = 0;
  };

  template <typename T>
  Table& set(T& member, T value) {
    member = std::move(value);
    return *this;
  }
  Table& add(std::uint32_t number, Column column) {
    tree_.add_column(join(entry_, {number}), *this, columns_.size());
    columns_.push_back(std::move(column));
    return *this;
  }

  std::optional<Binding> read(Context& context, std::size_t column, Oid from,
                              bool exact) const override {
    while (const auto found = seek_(context, from)) {
      if (exact && found->first != from) break;
      Value value = columns_[column].get(context, found->second);
      if (value.exists()) return Binding{found->first, std::move(value)};
      if (exact) break;
      from = join(found->first, {0});
    }
    return std::nullopt;
  }

  void vet(std::size_t column, const Value& value) const override {
    require(columns_[column].vet != nullptr, Error::not_writable);
    columns_[column].vet(value);
  }

  void write(Context& context, const std::map<Oid, std::vector<Write>>& rows, std::size_t& blame,
             const std::function<void()>& edited) const override {
    std::vector<Change> changes;
    changes.reserve(rows.size());
    for (const auto& [index, writes] : rows) changes.push_back(plan(context, index, writes, blame));
    for (const Change& change : changes) {
      if (vacate_ && change.before) vacate_(context, *change.before);
    }
    for (const auto& [before, after, position] : changes) {
      blame = position;
      context.change->check();
      if (before || after) store_(context, before ? &*before : nullptr, after ? &*after : nullptr);
      edited();
    }
  }

  // The state table of RowStatus.
  Change plan(Context& context, const Oid& index, const std::vector<Write>& writes,
              std::size_t& blame) const {
    Change change{std::nullopt, std::nullopt, writes.front().position};
    if (auto found = seek_(context, index); found && found->first == index)
      change.before = std::move(found->second);
    std::int64_t asked = 0;
    for (const Write& each : writes) {
      if (each.column != status_column_) continue;
      asked = each.value->number;
      change.position = each.position;
    }
    blame = change.position;
    const bool creating = asked == create_and_go || asked == create_and_wait;
    const std::int64_t kept = change.before && storage_ ? storage_(*change.before) : kept_in_store;
    require(change.before || blank_, Error::no_creation);
    if (asked == destroy) {
      require(kept < permanent, Error::wrong_value);
      return change;
    }

    V& row = change.after.emplace(change.before ? *change.before : blank_(context, index));
    if (enabled_ && !change.before)
      require(creating, asked == 0 ? Error::inconsistent_name : Error::inconsistent_value);
    require(!creating || !change.before, Error::inconsistent_value);
    const bool stays_active = enabled_ && change.before && enabled_(row) && asked != not_in_service;
    for (const auto& [position, column, value] : writes) {
      blame = position;
      require(column != storage_column_ || kept < permanent, Error::wrong_value);
      require(kept != read_only,
              column == status_column_ ? Error::wrong_value : Error::not_writable);
      require(!stays_active || columns_[column].when == When::any_time, Error::inconsistent_value);
      columns_[column].put(context, row, *value);
    }
    blame = change.position;
    require(asked == 0 || asked == create_and_wait || ready_(row), Error::inconsistent_value);
    if (asked != 0) enabled_(row) = asked == active || asked == create_and_go;
    return change;
  }

  Tree& tree_;
  Oid entry_;
  std::vector<Column> columns_;
  std::optional<std::size_t> status_column_;
  std::optional<std::size_t> storage_column_;
  std::function<std::optional<Entry>(Context&, const Oid&)> seek_;
  std::function<V(Context&, const Oid&)> blank_;
  std::function<bool(const V&)> ready_ = [](const V&) { return true; };
  std::function<void(Context&, const V*, const V*)> store_;
  std::function<void(Context&, const V&)> vacate_;
  bool& (*enabled_)(V&) = nullptr;
  std::int64_t (*storage_)(const V&) = nullptr;
};

using Scalars = Table<std::monostate>;

// For Table::rows: the holder itself, as a V, with nothing more in its index.
template <typename V, typename R = V>
typename Table<V>::Entries itself(Context&, const Row& row) {
  return {{Oid{}, V{static_cast<const R&>(row)}}};
}

// For Table::creates: an index of one number in a range.
inline std::uint32_t single_index(const Oid& index, std::uint32_t highest = UINT32_MAX) {
  require(index.size() == 1 && index[0] >= 1 && index[0] <= highest, Error::no_creation);
  return index[0];
}

// A row that the file implies becomes a manager's when a manager changes it, and is then stored.
inline config::Storage as_managed(config::Storage storage) {
  return storage == config::Storage::file ? config::Storage::store : storage;
}

// For Table::stores, where V is or derives from the model's row R.
template <typename R>
void put_or_remove(Context& context, const R* before, const R* after) {
  after != nullptr ? context.change->put(*after) : context.change->remove(*before);
}

}  // namespace pscd::mib
