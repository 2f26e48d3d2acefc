// The rows of client services.
#pragma once

#include "control/protection/rows.hpp"

namespace pscd::config {

enum class Tag : std::uint8_t { keep, strip };
inline constexpr auto tag_names = std::to_array<std::string_view>({"keep", "strip"});

struct Service : RowOf<Service> {
  static const RowKind row_kind;
  std::string domain;  // exactly one of these two is set
  std::string lsp;
  std::string port;
  RareText description;
  fastpath::VlanSet vlan;
  std::uint16_t inner_vlan = 0;  // 0: any
  Tag tag = Tag::keep;
  wire::TagType tag_type = wire::TagType::customer;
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
  bool police = false;
  std::optional<std::uint32_t> burst;  // in bytes
  bool status = false;
  bool shut_client = false;
  bool enabled = true;

  // With no VLAN there is no tag to strip.
  bool strips() const { return tag == Tag::strip && vlan.single(); }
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
void add_client_rules(Schema& schema);

// By path. An unprotected service has its LSP as both. One that is missing is null.
std::array<const config::Lsp*, 2> paths_of(const Model& model, const config::Service& service);
// Those that use an LSP. A shared one has those of all its domains.
std::vector<const config::Service*> services_on(const Model& model, const config::Lsp& lsp);
// What a service sends and expects, whether that is configured or has been signalled. A label is
// zero until it is known.
struct Labels {
  wire::Label in;
  wire::Label out;
  bool control_word;
};
Labels labels_of(const Model& model, const config::Service& service);
// The service that receives on a label, or null.
const config::Service* service_at(const Model& model, wire::Label in_label);

inline bool has_paths(const Model& model, const config::Service& service) {
  return std::ranges::count(paths_of(model, service), nullptr) == 0;
}
}  // namespace pscd::control::service
