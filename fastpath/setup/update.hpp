// A change to the LSPs, domains and services that the workers hold.
#pragma once

#include <vector>

#include "engine/shard.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

// The caller chooses the slots. It names each slot at most once among those removed and those put,
// so it cannot use a slot again in the update that frees it.
struct Update {
  template <typename Config>
  struct Item {
    Place place;
    Config config;
  };
  std::vector<Place> removed_lsps;
  std::vector<Place> removed_domains;
  std::vector<Place> removed_services;
  // These are new, or are changed in place.
  std::vector<Item<oam::LspConfig>> lsps;
  std::vector<Item<ShardConfig::Domain>> domains;
  std::vector<Item<ServiceSpec>> services;
  // Defects to indicate on LSPs once they are in place, as for one that has changed its worker.
  std::vector<Item<Defect>> indicated;
};

}  // namespace pscd::fastpath
