// Gives OAM a receive queue of its own. Each driver's parser takes a different rule, so a ladder of
// them is tried in turn. Loss measurement matches none, because it must stay in order with the
// data.
#pragma once

#include <optional>
#include <string>

#include "engine/wire/mpls.hpp"
#include "fastpath/ports/dpdk/driver_traits.hpp"

namespace pscd::fastpath {

struct OamSteering {
  const char* rule = nullptr;  // "mpls", "raw" or "mac"; null if the device took none
  std::string reason{};        // why it took none
};

// The device must be started. Its rules stay until it is closed.
OamSteering steer_oam(std::uint16_t device, const DriverTraits& traits, std::uint16_t queue,
                      const std::optional<wire::Mac>& oam_mac);

}  // namespace pscd::fastpath
