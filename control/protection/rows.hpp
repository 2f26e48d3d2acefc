// The rows of linear protection.
#pragma once

#include "control/model/admission.hpp"
#include "control/node/rows.hpp"
#include "engine/shard.hpp"

namespace pscd::config {

inline constexpr std::size_t longest_domain_name = 32;  // MPLS-LPS-MIB allows no more
inline constexpr std::uint32_t highest_lsp_index = INT32_MAX - lsp_if_index_base;

inline constexpr auto cc_channel_names = std::to_array<std::string_view>({"rfc6428", "rfc5885"});
inline constexpr std::array cc_channels{wire::Channel::continuity, wire::Channel::bfd};

struct Lsp : RowOf<Lsp> {
  static const RowKind row_kind;
  bool answer_lm = true;
  std::optional<bool> lm;  // empty: on in an APS domain
  std::uint16_t vlan = 0;  // 0: none
  wire::Channel cc_channel = wire::Channel::continuity;
  std::string port;
  RareText description;
  std::optional<Duration> cc_interval = 3300us;
  std::optional<Bandwidth> bandwidth;  // empty: its port's
  wire::Label in_label{};
  wire::Label out_label{};
  NextHop next_hop = wire::point_to_point_mac;
  std::optional<wire::MepId> mep_id;
  std::optional<wire::MepId> peer_mep_id;
  bool answer_dm = true;
  std::optional<psc::Path> role;  // what a manager has made it, while it has no domain

  const Ipv4* next_hop_to_resolve() const { return std::get_if<Ipv4>(&next_hop); }
  bool operator==(const Lsp&) const = default;
};

struct Domain : RowOf<Domain>, psc::DomainConfig {
  static const RowKind row_kind;
  using Row::id;
  std::string working;  // either may be empty in one that a manager is still putting together
  std::string protection;
  RareText description;
  std::uint8_t sd_threshold = oam::DegradeRule{}.threshold_percent;
  std::uint8_t sd_bad_seconds = oam::DegradeRule{}.bad_seconds;
  std::uint8_t sd_good_seconds = oam::DegradeRule{}.good_seconds;

  const std::string& lsp(psc::Path path) const {
    return path == psc::Path::working ? working : protection;
  }
  std::string& lsp(psc::Path path) { return path == psc::Path::working ? working : protection; }
  bool shares() const { return type == psc::ProtectionType::one_to_n; }
  bool complete() const { return !working.empty() && !protection.empty(); }
  bool operator==(const Domain&) const = default;
};

}  // namespace pscd::config

namespace pscd::control::space {
inline constexpr Space lsp_index{1, config::highest_lsp_index};
inline constexpr Space domain_index{};
inline constexpr Space transit_legs{};  // by the id of an LSP: the transit that has it
}  // namespace pscd::control::space

namespace pscd::control::protection {

void add_rules(Schema& schema);
// For the rule of any row with an incoming label.
void claim_in_label(Admission& in, wire::Label label);
bool has_tagged_lsp(const Model& model, const config::Port& port);

}  // namespace pscd::control::protection
