// Every configuration key, declared once: for the file, pscctl and the store alike.
#pragma once

#include <toml++/toml.h>

#include <functional>

#include "control/config/rows.hpp"

namespace pscd::config {

struct Key {
  // A secret is optional, and its value stays out of errors and the log.
  enum Use : std::uint8_t { optional, required, store_only, secret };

  std::string_view name;
  Use use;
  std::string expected;
  std::function<bool(Row&, const toml::node&)> read;
  std::function<std::string(const Row&)> write;  // as TOML; empty if it has its default
  std::function<void(Row&)> reset;
};

struct Section {
  std::size_t most_rows;  // 1: it is [section], not [[section]]
  bool in_file;
  RowPtr (*copy)(const Row* from);  // of null, one with the defaults
  bool (*equal)(const Row&, const Row&);
  std::vector<Key> keys;

  // One that users may give, by its name in any letter case; or null.
  const Key* find(std::string_view name, bool store_only_too = false) const;
  // Why `name` is none.
  std::string unknown(std::string_view name) const;
  // Whether a row from a user must have the key.
  static bool needs(const Row& row, const Key& key);
};

const Section& section(Kind kind);

}  // namespace pscd::config
