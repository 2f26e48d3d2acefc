// The maintenance end point of one LSP: its OAM functions, and the defects that they add up to.
#pragma once

#include "engine/common/defects.hpp"
#include "engine/path/faults.hpp"
#include "engine/path/loss.hpp"
#include "engine/session/continuity.hpp"

namespace pscd::oam {

struct LspConfig {
  std::uint32_t id = 0;
  std::uint16_t port = 0;
  wire::Mac source{};
  wire::Mac next_hop = wire::point_to_point_mac;
  wire::Label in_label{};
  wire::Label out_label{};
  std::optional<Duration> cc_interval = 3300us;  // empty: off
  bool measure = false;                          // loss and delay
  bool answer_loss = true;                       // the far end's queries (RFC 6374 section 8)
  bool answer_delay = true;
  DegradeRule degrade_rule{};
  std::optional<wire::MepId> mep_id{};       // sent in connectivity verification
  std::optional<wire::MepId> peer_mep_id{};  // expected in it
  bool operator==(const LspConfig&) const = default;
};

struct LspStatus {
  std::optional<wire::BfdState> cc;  // empty: off
  bool remote_defect = false;
  Defects defects;
  std::uint32_t signal_failures = 0;
  std::uint32_t signal_degrades = 0;
  Duration transmit_interval{};
  Duration detection_time{};
  Counts counts;
  Loss inbound;
  Loss outbound;
  std::optional<Duration> delay;
};

class EndPoint {
 public:
  EndPoint(const LspConfig& config, Instant start);

  // Keeps the session if it can, and keeps indications and counters in any case.
  void reconfigure(const LspConfig& config, Instant now);

  Drop receive_continuity(wire::Bytes message, Instant now);
  Drop receive_verification(wire::Bytes message, Instant now);
  Drop receive_fault(wire::Bytes message, Instant now);
  // Takes a loss or delay response. False if it is an error, which ends the measurement for a time.
  bool receive_response(const wire::Measurement& response, Counts counts, Duration clock);
  // Sets a defect that is found elsewhere: carrier loss or an indication.
  void set(Defect defect, bool on) { outside_.set(defect, on); }

  // Runs the timers. True once a second, when verification and queries are to be sent.
  bool expire(Instant now);
  Instant next_deadline() const;
  // Adds up the defects after any input, and applies their consequences to the session.
  Defects update();

  bool measuring(wire::Channel channel) const {
    return config_.measure && queriers_[channel == wire::Channel::delay].pause_seconds == 0;
  }
  // Counts a query that is about to go. False when the far end has just been given up as silent.
  bool count_query(wire::Channel channel);
  std::uint32_t measurement_session() const;
  const LspConfig& config() const { return config_; }
  Continuity& continuity() { return continuity_; }
  const Continuity& continuity() const { return continuity_; }
  Defects defects() const { return defects_; }
  LspStatus status(Counts counts) const;

 private:
  struct Querier {
    std::uint8_t pause_seconds = 0;
    std::uint8_t unanswered = 0;
  };

  void misconnected(Instant now);
  void forget_measurement(wire::Channel channel, bool degrade_too);

  Continuity continuity_;
  Defects defects_;
  Defects outside_;
  wire::BfdState last_state_ = wire::BfdState::down;
  std::array<Querier, 2> queriers_{};  // loss, delay
  std::uint32_t signal_failures_ = 0;
  std::uint32_t signal_degrades_ = 0;
  Instant next_second_;
  Instant misconnection_ends_ = never;
  Faults faults_;
  LspConfig config_;
  LossMeter loss_;
  std::optional<Duration> delay_;
};

}  // namespace pscd::oam
