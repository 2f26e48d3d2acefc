// Gives OAM a receive queue of its own. Each driver's parser takes a different rule, so a ladder of
// them is tried in turn. Loss measurement matches none, because it must stay in order with the
// data.
#pragma once

#include <optional>
#include <string>

#include "engine/wire/mpls.hpp"
#include "fastpath/ports/dpdk/driver_traits.hpp"

namespace pscd::fastpath {

// The frames that one rule can cover.
struct OamForm {
  bool tagged = false;
  bool rfc5885 = false;  // continuity checks on channel 0x0007, and not the channels from 0x0020 up
  bool section = false;  // the GAL is the only label
};

struct OamSteering {
  enum class Rung : std::uint8_t { none, items, text, after_ethernet, whole_bytes, address };

  const char* rule = nullptr;  // "mpls", "raw" or "mac"; null if the device took none
  std::string reason{};        // why it took none
  Rung rung = Rung::none;
};

// The device must be started. Its rules stay until it is closed.
OamSteering steer_oam(std::uint16_t device, const DriverTraits& traits, std::uint16_t queue,
                      const std::optional<wire::Mac>& oam_mac);
// Adds the rules for another form, on the rung that steer_oam() found. If the device refuses them,
// such OAM arrives among the data, which the port's status then shows.
void steer_oam_form(std::uint16_t device, OamSteering::Rung rung, std::uint16_t queue,
                    const std::optional<wire::Mac>& oam_mac, OamForm form);

}  // namespace pscd::fastpath
