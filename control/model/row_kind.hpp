// All that the model needs to know of one kind of row. A feature describes each of its kinds once,
// in its keys.cpp, and that serves the file, pscctl, the store and the library alike.
#pragma once

#include <toml++/toml.h>

#include <bitset>
#include <functional>
#include <span>

#include "control/model/row.hpp"
#include "engine/common/event.hpp"

namespace pscd::control {
class Model;
}

namespace pscd::config {

struct Key {
  enum Use : std::uint8_t {
    optional,
    required,
    required_or_replaced,  // pscctl may unset it; a rule then checks that other keys replace it
    store_only,            // only an SNMP manager sets it
    secret,                // optional, and its value stays out of errors and the log
  };

  std::string_view name;
  Use use;
  std::string expected;
  std::function<bool(Row&, const toml::node&)> read;
  std::function<std::string(const Row&)> write;  // as TOML; empty if it has its default
  std::function<void(Row& to, const Row& from)> copy;
  std::string standard{};  // its built-in default as TOML; empty if that is to have no value
};
// Some of the keys of one kind of row, by their position.
using KeySet = std::bitset<64>;

struct Mirror;

// Where the rows of a kind come from.
enum class Source : std::uint8_t {
  file,
  file_required,  // the file must have the section
  file_implied,   // a file without the section has one with the defaults
  manager,        // the file cannot have them
  signalling,     // a protocol makes them. They are not stored or logged, and cannot be refused.
};

struct RowKind {
  std::string_view name;
  std::size_t most_rows = 1;  // 1: it is [section], not [[section]]
  Source source = Source::file;
  const Space* index_space = nullptr;    // null: its rows have no index
  const char* not_in_library = nullptr;  // why a node of libpsc refuses them, if it does
  bool renamable = false;                // if the row was made at run time
  bool changes_its_owner = false;        // an edit has the owner's users checked again
  bool has_defaults = false;             // the file may have a [defaults.*] section for it
  bool crosses_the_network = false;      // a port that such a row uses leads to another node

  // The hooks from here to `copy` are optional.

  // Whether a running node must refuse the edit. One side is null for an addition or a removal.
  bool (*needs_restart)(const Row* before, const Row* after) = nullptr;
  // Whether the row's other keys excuse it from a required one.
  bool (*may_omit)(const Row& row, const Key& key) = nullptr;
  // The row that this one adds detail to. It is removed when its owner is.
  RowName (*owner)(const Row& row) = nullptr;
  // The same test, for a row whose owner cannot be named.
  bool (*is_orphan)(const control::Model& model, const Row& row) = nullptr;
  // Gives a row the new name of a renamable row that it refers to.
  void (*follow_rename)(Row& row, const std::string& name) = nullptr;
  // Turns a state that only a manager can give the row into the nearest that a file can say.
  void (*fit_to_file)(const control::Model& model, Row& row) = nullptr;
  // A key that the row has set, and that a node of libpsc cannot honour; or null.
  const char* (*key_for_the_daemon)(const Row& row) = nullptr;
  // Whether the `subject` of an engine's event is the id of a row of this kind.
  bool (*is_subject_of)(const Event& event) = nullptr;
  // The name of the port at which such an event has its cause, or nothing.
  std::string_view (*port_of)(const control::Model& model, const Row& row,
                              const Event& event) = nullptr;
  // The rows whose events belong to the story of this one. Any of them may be null.
  std::vector<const Row*> (*rests_on)(const control::Model& model, const Row& row) = nullptr;
  // Turns a copy of the row into the one that the far end needs. Without it, the two are alike.
  void (*mirror)(Row& row, Mirror& mirror) = nullptr;

  // The class Keys fills in these three.
  RowPtr (*copy)(const Row* from) = nullptr;  // of null, a row with the defaults
  bool (*equal)(const Row&, const Row&) = nullptr;
  std::span<const Key> keys{};  // the first names the row

  bool in_file() const { return source != Source::manager && source != Source::signalling; }
  bool goes_with_its_owner() const { return owner != nullptr || is_orphan != nullptr; }
  // A key that users may give, by its name in any letter case; or null.
  const Key* find(std::string_view key, bool store_only_too = false) const;
  std::size_t position_of(const Key& key) const {
    return static_cast<std::size_t>(&key - keys.data());
  }
  // The error for a key that find() does not know.
  std::string unknown(std::string_view key) const;
  // Whether a row from a user must have the key.
  bool needs(const Row& row, const Key& key) const;
};
// A host program may go on using a node of libpsc while static objects are destroyed at exit.
static_assert(std::is_trivially_destructible_v<RowKind>);

}  // namespace pscd::config
