// The rows of LDP.
#pragma once

#include "base/range.hpp"
#include "control/service/rows.hpp"

namespace pscd::config {

struct Ldp : RowOf<Ldp> {
  static const RowKind row_kind;
  std::optional<Ipv4> transport_address;  // empty: the node's id
  std::vector<std::uint32_t> label_range{900'000, 999'999};
  bool operator==(const Ldp&) const = default;
};

// The settings that a peer and an interface share. The MIB calls both of them entities.
struct LdpSettings {
  std::string password;
  Duration keepalive = 40s;
  Duration hello_hold{};  // 0: the protocol's default
  bool enabled = true;
  // Only a manager sets these.
  bool admin_down = false;
  std::uint16_t pdu_length = 4096;
  std::uint8_t threshold = 8;
  std::uint8_t path_vector_limit = 0;
  std::uint8_t hop_count_limit = 0;
  bool operator==(const LdpSettings&) const = default;
};
inline constexpr limits::Range<Duration> ldp_keepalive_range{1s, 65'535s, 1s};
inline constexpr limits::Range<Duration> ldp_hello_hold_range{0s, 65'535s, 1s};
inline constexpr std::uint32_t highest_entity_index = UINT16_MAX;

// A targeted peer. The row's name is the peer's address.
struct LdpPeer : RowOf<LdpPeer>, LdpSettings {
  static const RowKind row_kind;
  bool operator==(const LdpPeer&) const = default;
};

// An interface on which peers are discovered. The row's name is the kernel's name for it, unless a
// manager made the row and gave the interface in an LdpRange.
struct LdpInterface : RowOf<LdpInterface>, LdpSettings {
  static const RowKind row_kind;
  bool operator==(const LdpInterface&) const = default;
};

// A manager's range of labels for one entity.
struct LdpRange : RowOf<LdpRange> {
  static const RowKind row_kind;
  std::uint32_t entity = 0;
  std::uint32_t first = 0;
  std::uint32_t last = 0;
  std::uint32_t if_index = 0;
  bool enabled = true;
  bool operator==(const LdpRange&) const = default;
};

// A manager's row of mplsFecTable.
struct LdpFec : RowOf<LdpFec> {
  static const RowKind row_kind;
  bool host = false;
  std::uint8_t address_type = 0;
  Address address;
  std::uint8_t length = 0;
  bool enabled = true;
  bool operator==(const LdpFec&) const = default;
};

}  // namespace pscd::config

namespace pscd::control::space {
inline constexpr Space entity_index{1, config::highest_entity_index};
inline constexpr Space fec_index{1, UINT16_MAX};
inline constexpr Space pw_id{};  // by peer and pw_id
}  // namespace pscd::control::space

namespace pscd::ldp {
void add_rules(control::Schema& schema);
}  // namespace pscd::ldp
