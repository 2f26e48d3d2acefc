// The rows of LMP: neighbours, control channels, and what a manager adds to the TE links.
#pragma once

#include <algorithm>

#include "base/range.hpp"
#include "control/te/rows.hpp"

namespace pscd::config {

// The channels to a neighbour's addresses have their CC_Ids in this range.
inline constexpr std::uint32_t first_implied_channel = 1'000'000;
inline constexpr std::uint32_t last_implied_channel = 1'999'999;
inline constexpr std::size_t most_neighbor_addresses = 8;
inline constexpr limits::Range<Duration> lmp_retransmit_range{1ms, UINT32_MAX * 1ms, 1ms};

// The row's name is the neighbour's node id.
struct LmpNeighbor : RowOf<LmpNeighbor> {
  static const RowKind row_kind;
  std::vector<Address> addresses;
  std::vector<Address> local_addresses;  // none, one for all, or one for each
  Duration hello_interval = 150ms;
  std::optional<Duration> dead_interval;  // empty: a little over three Hellos
  Duration retransmit_interval = 500ms;
  std::uint32_t retry_limit = 3;
  std::uint32_t retransmit_delta = 1;
  bool passive = false;
  bool enabled = true;
  // Only a manager sets these.
  bool admin_down = false;
  std::vector<Address> channels_down;

  Ipv4 node_id() const { return parse_ipv4(name).value_or(Ipv4{}); }
  std::uint32_t channel_id(std::size_t position) const {
    return first_implied_channel + 10 * index + static_cast<std::uint32_t>(position);
  }
  bool operator==(const LmpNeighbor&) const = default;
};

// A control channel, as LMP-MIB has it. Its index is its CC_Id, and its times are in milliseconds.
struct LmpChannel : RowOf<LmpChannel> {
  static const RowKind row_kind;
  std::string neighbor;
  std::uint8_t address_type = 0;
  Address address;  // none: the neighbour's node id
  std::uint32_t if_index = 0;
  bool passive = false;
  std::uint16_t hello = 150;
  std::uint16_t least_hello = 10;
  std::uint16_t most_hello = 10'000;
  std::uint16_t dead = 500;
  std::uint16_t least_dead = 30;
  std::uint16_t most_dead = 60'000;
  bool admin_down = false;
  bool enabled = true;

  // Returns the channel that one of a neighbour's addresses implies.
  static LmpChannel implied(const LmpNeighbor& neighbor, std::size_t position);
  bool operator==(const LmpChannel&) const = default;
};

inline LmpChannel LmpChannel::implied(const LmpNeighbor& neighbor, std::size_t position) {
  LmpChannel channel;
  channel.storage = neighbor.storage;
  channel.index = neighbor.channel_id(position);
  channel.neighbor = neighbor.name;
  channel.address = neighbor.addresses[position];
  channel.address_type = channel.address.type();
  channel.passive = neighbor.passive;
  channel.hello = static_cast<std::uint16_t>(neighbor.hello_interval / 1ms);
  channel.dead = static_cast<std::uint16_t>(
      neighbor.dead_interval.value_or(neighbor.hello_interval * 10 / 3) / 1ms);
  channel.admin_down = std::ranges::count(neighbor.channels_down, channel.address) > 0;
  return channel;
}

// These three are the rows of LMP-MIB's TE link, verification and data link tables.
struct LmpLink : RowOf<LmpLink>, LinkDetail {
  static const RowKind row_kind;
  static constexpr std::string_view what = "lmp_link";
  std::string neighbor;
  bool verification = true;
  bool fault_management = true;
  bool operator==(const LmpLink&) const = default;
};

struct LmpVerification : RowOf<LmpVerification>, LinkDetail {
  static const RowKind row_kind;
  static constexpr std::string_view what = "verification";
  std::uint16_t verify_ms = 100;
  std::uint16_t verify_dead_ms = 1000;
  bool verify_all = true;
  std::uint32_t verify_rate = 0;  // bytes a second
  std::uint32_t wavelength = 0;
  bool operator==(const LmpVerification&) const = default;
};

struct LmpDataLink : RowOf<LmpDataLink>, LinkDetail {
  static const RowKind row_kind;
  static constexpr std::string_view what = "data_link";
  std::uint8_t encoding = Capability{}.encoding;
  std::uint8_t address_type = 0;
  Address local_address;
  Address remote_address;
  std::uint32_t remote_interface = 0;
  bool operator==(const LmpDataLink&) const = default;
};

}  // namespace pscd::config

namespace pscd::control::space {
inline constexpr Space neighbor_index{1, UINT16_MAX};
inline constexpr Space neighbor_id{};
inline constexpr Space channel_id{1, UINT16_MAX};
}  // namespace pscd::control::space

namespace pscd::lmp {
void add_rules(control::Schema& schema);
}  // namespace pscd::lmp
