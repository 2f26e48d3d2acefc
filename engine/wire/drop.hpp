#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace pscd {

// Why a frame went no further. The names are public: `show port` prints them.
enum class Drop : std::uint8_t {
  none,
  too_short,
  too_long,
  not_mpls,
  unknown_label,
  wrong_port,
  bad_label_stack,
  bad_channel_header,
  unknown_channel,
  bad_bfd,
  wrong_discriminator,
  bad_psc,
  bad_measurement,
  bad_fault_message,
  oam_disabled,
  no_service,
  service_down,
  bad_control_word,
  not_selected,
  duplicate,
  muted,
  link_down,
  tx_full,
  rx_full,
  handoff_full,
  no_buffer,
  bad_offload,
  tx_refused,
  rx_error,
  stale,
  hold_full,
  wrong_vlan,
  foreign_vlan,
  policed,
  fragment,
};

inline constexpr auto drop_names = std::to_array<std::string_view>({
    "none",
    "too_short",
    "too_long",
    "not_mpls",
    "unknown_label",
    "wrong_port",
    "bad_label_stack",
    "bad_channel_header",
    "unknown_channel",
    "bad_bfd",
    "wrong_discriminator",
    "bad_psc",
    "bad_measurement",
    "bad_fault_message",
    "oam_disabled",
    "no_service",
    "service_down",
    "bad_control_word",
    "not_selected",
    "duplicate",
    "muted",
    "link_down",
    "tx_full",
    "rx_full",
    "handoff_full",
    "no_buffer",
    "bad_offload",
    "tx_refused",
    "rx_error",
    "stale",
    "hold_full",
    "wrong_vlan",
    "foreign_vlan",
    "policed",
    "fragment",
});
static_assert(drop_names.size() == static_cast<std::size_t>(Drop::fragment) + 1);

}  // namespace pscd
