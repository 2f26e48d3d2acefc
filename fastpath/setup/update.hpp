// A change to the ports, LSPs, domains and services that the workers hold.
#pragma once

#include <vector>

#include "engine/shard.hpp"
#include "fastpath/ports/port_spec.hpp"
#include "fastpath/worker/tables/transit_spec.hpp"

namespace pscd::fastpath {

// The caller chooses the slots. It names each slot at most once among those removed and those put,
// so it cannot use a slot again in the update that frees it.
struct Update {
  template <typename Config>
  struct Item {
    Place place;
    Config config;
  };
  struct Lsp {
    Place place;
    oam::LspConfig config;
    // Of these, the indications are raised as it is put, as for one that has changed its worker.
    Defects carried{};
    bool in_transit = false;  // its transit is put too, and its label is swapped
  };

  struct Transit {
    Place place;  // the worker that has both legs, which sends their fault messages
    oam::TransitConfig faults;
    TransitSpec spec;
  };
  // A port that is added, is removed, or is to be closed and opened in another way.
  struct Port {
    std::uint16_t id;
    std::optional<PortSpec> spec;  // empty if it is removed
  };
  std::vector<Port> ports;
  std::vector<std::pair<PortId, PortSettings>> port_settings;
  std::vector<std::pair<PortId, oam::SectionConfig>> sections;
  std::vector<Place> removed_lsps;
  std::vector<Place> removed_domains;
  std::vector<Place> removed_services;
  std::vector<Place> removed_transits;  // only the slot counts
  // These are new, or are changed in place. The LSPs of the domains come first, in the order of the
  // domains.
  std::vector<Lsp> lsps;
  std::vector<Item<ShardConfig::Domain>> domains;
  std::vector<Item<ServiceSpec>> services;
  std::vector<Transit> transits;
};

}  // namespace pscd::fastpath
