// A row is one provisioned thing, such as one section of the configuration file. Each feature
// derives its own kinds of row from Row. Rows refer to each other by name.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

namespace pscd::config {

// A kind of row is identified by the address of its description, which is in row_kind.hpp.
struct RowKind;
using Kind = const RowKind*;
// The name of the kind's section in the file, and of its rows in the store.
std::string_view name_of(Kind kind);

// Where a row is kept. Users see the names of SNMP's StorageType.
enum class Storage : std::uint8_t { memory, store, file };
inline constexpr std::array storage_names{"volatile", "nonVolatile", "permanent"};

using Id = std::uint32_t;
using Bandwidth = std::uint64_t;              // bit/s
inline constexpr std::size_t priorities = 8;  // at which bandwidth is reserved; 0 is the highest

struct Row {
  Kind kind;
  std::string name{};       // empty in a section that the file has only one of
  Id id = 0;                // given by the model, and also the subject of the engine's events
  std::uint32_t index = 0;  // in the MIBs; the model assigns one in place of 0
  Storage storage = Storage::file;  // last, so that a kind's small keys can use the room behind it
  bool operator==(const Row&) const = default;
};
using RowPtr = std::shared_ptr<Row>;
using RowName = std::pair<Kind, std::string>;

// The base of a kind of row R, which declares `static const RowKind row_kind`.
template <typename R>
struct RowOf : Row {
  RowOf() : Row{&R::row_kind} {}
  bool operator==(const RowOf&) const = default;
};

template <typename R>
inline constexpr Kind kind_of = &R::row_kind;

template <typename R>
bool is(const Row& row) {
  return row.kind == kind_of<R>;
}

// The row as an R, or null if it is null or of another kind.
template <typename R>
const R* as(const Row* row) {
  return row != nullptr && is<R>(*row) ? static_cast<const R*>(row) : nullptr;
}

// As in `lsp "w1"`.
std::string title(Kind kind, const std::string& name);
inline std::string title(const Row& row) { return title(row.kind, row.name); }

// A space of numbers that rows can claim, such as the incoming labels. It is identified by its
// address. The claims in a space are kept in order, which gives the MIBs their GETNEXT.
struct Space {
  // In a space of indexes, the range from which the model assigns them.
  std::uint32_t lowest = 1;
  std::uint32_t highest = UINT32_MAX;
};

// Something wrong with a key of a row, or with the row if `key` is empty.
struct Problem {
  Kind kind;
  std::string name;
  std::string key;
  std::string text;
  RowName other{};  // the row that it clashes with, if any
};
// As in `lsp "w1": in_label: ...`.
std::string to_string(const Problem& problem);

}  // namespace pscd::config
