// Works out the speaker's settings from the model.
#pragma once

#include "control/ldp/rows.hpp"
#include "control/ldp/terms.hpp"
#include "control/model/model.hpp"

namespace pscd::ldp {

using control::Model;

// An entity as the model describes it: a peer or an interface. A service's `peer` implies an entity
// that has no row, and whose index is its address.
struct EntityRow : config::LdpSettings {
  std::uint32_t index = 0;
  config::Storage storage = config::Storage::store;
  const config::Row* row = nullptr;
  bool targeted = false;
  std::uint8_t address_type = 0;
  config::Address target;
};

// Returns the entity with the lowest index that is at least `index`.
std::optional<EntityRow> entity_from(const Model& model, std::uint64_t index);

// Returns the first and last label of each range that a manager has given the peer, or else of the
// node's range.
std::vector<std::pair<std::uint32_t, std::uint32_t>> label_ranges(const Model& model,
                                                                  const std::string& peer);

// `interface_named` gives the kernel's name for an ifIndex.
SpeakerConfig plan_for(const Model& model, std::string (*interface_named)(std::uint32_t));

}  // namespace pscd::ldp
