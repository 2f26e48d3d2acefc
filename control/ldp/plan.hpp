// What the model asks of LDP.
#pragma once

#include "control/ldp/rows.hpp"
#include "control/ldp/terms.hpp"
#include "control/model/model.hpp"

namespace pscd::ldp {

using control::Model;

// A peer or an interface of the model. A service's `peer` implies one that has no row, whose index
// is its address.
struct EntityRow : config::LdpSettings {
  std::uint32_t index = 0;
  config::Storage storage = config::Storage::store;
  const config::Row* row = nullptr;
  bool targeted = false;
  std::uint8_t address_type = 0;
  config::Address target;
};

// The one with the lowest index from `index` on.
std::optional<EntityRow> entity_from(const Model& model, std::uint64_t index);

// First and last labels: a manager's ranges for that peer, or failing those the node's.
std::vector<std::pair<std::uint32_t, std::uint32_t>> label_ranges(const Model& model,
                                                                  const std::string& peer);

// `interface_named` gives the kernel's name for an ifIndex.
SpeakerConfig plan_for(const Model& model, std::string (*interface_named)(std::uint32_t));

}  // namespace pscd::ldp
