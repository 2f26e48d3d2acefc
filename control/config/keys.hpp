// Every configuration key, declared once.
#pragma once

#include <toml++/toml.h>

#include <functional>

#include "control/config/model.hpp"

namespace pscd::config {

template <typename Row>
struct Key {
  std::string_view name;
  bool required;
  std::function<bool(Row&, const toml::node&)> read;
  std::string expected;
};

template <typename Row>
struct Section {
  std::string_view name;
  std::size_t most_rows;
  std::vector<Key<Row>> keys;
};

template <typename Row>
const Section<Row>& section();

template <>
const Section<Node>& section();
template <>
const Section<Dataplane>& section();
template <>
const Section<Port>& section();
template <>
const Section<Lsp>& section();
template <>
const Section<Domain>& section();
template <>
const Section<Service>& section();

// Calls `visit` with each member of a configuration, in the order of the file.
void each_section(auto& config, auto visit) {
  visit(section<Node>(), config.node);
  visit(section<Dataplane>(), config.dataplane);
  visit(section<Port>(), config.ports);
  visit(section<Lsp>(), config.lsps);
  visit(section<Domain>(), config.domains);
  visit(section<Service>(), config.services);
}

}  // namespace pscd::config
