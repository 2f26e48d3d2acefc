// The rows that every node has, whatever its features.
#pragma once

#include "base/rare_text.hpp"
#include "control/model/addresses.hpp"
#include "control/model/model.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::config {

// The ifIndex of a port or of a TE link is at most this. An LSP has an ifIndex while it is part of
// a TE link: its own index, added to this.
inline constexpr std::uint32_t lsp_if_index_base = 1'500'000'000;

inline constexpr std::string_view default_socket = "/run/pscd/pscd.sock";

struct Node : RowOf<Node> {
  static const RowKind row_kind;
  std::string node_name;
  Ipv4 node_id{};
  std::string socket{default_socket};
  std::string state_dir = "/var/lib/pscd";
  bool operator==(const Node&) const = default;
};

struct Dataplane : RowOf<Dataplane>, fastpath::DataplaneSpec {
  static const RowKind row_kind;
  bool operator==(const Dataplane&) const = default;
};

struct Snmp : RowOf<Snmp> {
  static const RowKind row_kind;
  std::string agentx = "/var/agentx/master";
  bool operator==(const Snmp&) const = default;
};

struct Metrics : RowOf<Metrics> {
  static const RowKind row_kind;
  Endpoint listen{to_address(Ipv4{0x7f00'0001}), 9378};
  bool operator==(const Metrics&) const = default;
};

struct Port : RowOf<Port>, fastpath::PortSpec {
  static const RowKind row_kind;
  Bandwidth bandwidth = 10'000'000'000;
  Bandwidth rate = 0;  // 0: it is not shaped
  std::optional<Ipv4> address;
  std::optional<Duration> cc_interval;  // of its section; empty: off
  std::optional<wire::SectionId> peer_mep_id;
  RareText description;

  fastpath::PortSettings settings() const {
    return {rate, static_cast<std::uint32_t>(address.value_or(Ipv4{})), cc_interval.has_value()};
  }
  wire::SectionId mep_id(const Node& node) const {
    return {0, static_cast<std::uint32_t>(node.node_id), index};
  }
  bool operator==(const Port&) const = default;
};

// Whether an edit of a port opens or closes a device. One side is null for an addition or a
// removal.
bool changes_the_device(const Row* before, const Row* after);

// A scalar that a manager has set.
struct Setting : RowOf<Setting> {
  static const RowKind row_kind;
  std::uint32_t value = 0;
  bool operator==(const Setting&) const = default;
};

}  // namespace pscd::config

namespace pscd::control {

namespace space {
// An assigned ifIndex keeps well clear of the kernel's, which snmpd serves in the same table.
inline constexpr Space if_index{1'000'000'001, config::lsp_if_index_base};
inline constexpr Space in_label{};  // one space for all ports, and for all that has labels
}  // namespace space

inline std::uint32_t setting(const Model& model, std::string_view name,
                             std::uint32_t otherwise = 0) {
  const auto* found = model.find<config::Setting>(name);
  return found != nullptr ? found->value : otherwise;
}

void add_node_rules(Schema& schema);

}  // namespace pscd::control
