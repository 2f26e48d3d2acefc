// The configuration and the status of an LSP.
#pragma once

#include "engine/common/defects.hpp"
#include "engine/path/loss.hpp"
#include "engine/wire/bfd.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::oam {

struct LspConfig {
  std::uint32_t id = 0;  // names the LSP in events
  std::uint16_t port = 0;
  wire::Mac source{};
  wire::Mac next_hop = wire::point_to_point_mac;
  wire::Label in_label{};
  wire::Label out_label{};
  std::optional<Duration> cc_interval = 3300us;  // empty: off
  bool measure = false;                          // send loss and delay queries
  bool answer_loss = true;  // answer the far end's queries (RFC 6374 section 8)
  bool answer_delay = true;
  DegradeRule degrade_rule{};
  std::optional<wire::MepId> mep_id{};       // sent in connectivity verification
  std::optional<wire::MepId> peer_mep_id{};  // expected in connectivity verification
  wire::Framing framing{};
  bool operator==(const LspConfig&) const = default;
};

struct LspStatus {
  std::optional<wire::BfdState> cc;  // empty: off
  bool remote_defect = false;
  bool switched_off = false;  // the check, by the far end
  Defects defects;
  std::uint32_t signal_failures = 0;
  std::uint32_t signal_degrades = 0;
  Duration transmit_interval{};
  Duration detection_time{};
  Counts counts;
  Loss inbound;
  Loss outbound;
  std::optional<Duration> delay;
  Instant last_good = never;  // these two as in the events
  Instant unheard_since = never;
};

}  // namespace pscd::oam
