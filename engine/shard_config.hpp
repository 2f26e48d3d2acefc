// What a Shard is built from, and how much one of its polls may send.
#pragma once

#include <vector>

#include "engine/common/slots.hpp"
#include "engine/path/lsp.hpp"
#include "engine/psc/domain_config.hpp"

namespace pscd {

struct ShardConfig {
  using Domain = psc::DomainSetup;

  std::vector<oam::LspConfig> lsps;  // the position of each is its slot
  std::vector<Domain> domains;
  Duration epoch{};  // added to an Instant, gives the time of day for timestamps
  std::uint64_t seed = 0;
  Room room{};  // besides that for the rows above
};

// How many heartbeats one poll may send: `usual` as a rule, and up to `most` if it has received as
// many. A caller whose ports are slow gives smaller figures, to keep its passes short.
struct HeartbeatShare {
  int usual = 256;
  int most = 2048;
};

}  // namespace pscd
