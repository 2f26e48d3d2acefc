// The rows of client services.
#pragma once

#include "control/protection/rows.hpp"

namespace pscd::config {

struct Service : RowOf<Service> {
  static const RowKind row_kind;
  std::string domain;
  std::string port;
  std::optional<std::uint16_t> vlan;
  wire::Label in_label{};
  wire::Label out_label{};
  std::uint8_t traffic_class = 0;
  std::optional<bool> sequencing;  // empty: on for static labels in an APS domain
  Bandwidth bandwidth = 0;
  std::uint8_t priority = priorities - 1;
  bool control_word = true;  // if it is signalled, a preference
  std::uint32_t pw_id = 0;   // these three in place of the labels
  std::string peer;
  std::optional<std::uint16_t> mtu;  // empty: its port's
  bool hitless = false;
  Duration max_skew = merge::Settings{}.max_skew;
  std::uint8_t sequence_bits = merge::Settings{}.sequence_bits;
  bool equalize = false;

  bool signalled() const { return pw_id != 0 || !peer.empty(); }
  bool operator==(const Service&) const = default;
};

// What signalling has agreed for the service of the same name. It is removed when that service is,
// or when the service's peer or pw_id changes.
struct Pseudowire : RowOf<Pseudowire> {
  static const RowKind row_kind;
  std::string peer;
  std::uint32_t pw_id = 0;
  wire::Label in_label{};
  wire::Label out_label{};
  bool control_word = false;
  std::string trouble;  // empty: it carries traffic
  bool operator==(const Pseudowire&) const = default;
};

}  // namespace pscd::config

namespace pscd::control::service {
void add_rules(Schema& schema);
void add_hitless_rules(Schema& schema);
}  // namespace pscd::control::service
