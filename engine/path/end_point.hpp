// The maintenance end point of one LSP: its OAM functions other than the continuity check, and the
// defects that they add up to with that check and with the sources to which the LSP subscribes.
#pragma once

#include <utility>

#include "engine/path/faults.hpp"
#include "engine/path/lsp.hpp"
#include "engine/session/session.hpp"

namespace pscd::oam {

// Whether two configurations of an LSP lead to the same far end.
inline bool same_route(const LspConfig& a, const LspConfig& b) {
  return a.port == b.port && a.in_label == b.in_label && a.out_label == b.out_label &&
         a.framing.vlan == b.framing.vlan;
}

// Why these defects keep the LSP's session down, or `none`: RFC 6428 sections 3.2 and 3.7.2.
constexpr wire::Diagnostic hold_down_reason(Defects defects) {
  if (defects.has_any({Defect::carrier_loss, Defect::section_failure, Defect::link_down_indication,
                       Defect::lock_report})) {
    return wire::Diagnostic::path_down;
  }
  return defects.has(Defect::misconnectivity) ? wire::Diagnostic::misconnectivity
                                              : wire::Diagnostic::none;
}

class EndPoint {
 public:
  EndPoint(const LspConfig& config, Instant start);

  // Keeps the indications and the counters.
  void reconfigure(const LspConfig& config, Instant now);

  // A continuity packet has come that names some other session.
  void receive_wrong_discriminator(Instant now);
  Drop receive_verification(wire::Bytes message, const Session& session, Instant now);
  Drop receive_fault(wire::Bytes message, Instant now);
  // Takes a loss or delay response. False if it is an error, which ends the measurement for a time.
  bool receive_response(const wire::Measurement& response, Counts counts, Duration clock);
  void indicate(Defect defect, bool on) { indicated_.set(defect, on); }
  // Takes the defects of the shared sources, and says whether they have changed.
  bool set_shared(Defects defects) { return std::exchange(shared_, defects) != defects; }

  // Runs the timers. True once a second, when verification and queries are to be sent.
  bool expire(Instant now);
  Instant next_deadline() const {
    return std::min({next_second_, misconnection_ends_, faults_.next_deadline()});
  }

  // After any input, the owner collects the defects, applies hold_down_reason() to the session, and
  // commits them. commit() says whether the state of the session is to be reported as changed.
  Defects collect(const Session& session) const;
  bool commit(Defects defects, const Session& session);

  bool measuring(wire::Channel channel) const {
    return config_.measure && queriers_[channel == wire::Channel::delay].pause_seconds == 0;
  }
  // Counts a query that is about to be sent. False if this is the one at which the far end is given
  // up as not answering.
  bool count_query(wire::Channel channel, const Session& session);
  // The Session Identifier and DS fields of this end's queries.
  std::uint32_t measurement_session() const;
  const LspConfig& config() const { return config_; }
  // As last committed.
  Defects defects() const { return defects_; }
  LspStatus status(const Session& session, Counts counts) const;

 private:
  struct Querier {
    std::uint8_t pause_seconds = 0;
    std::uint8_t unanswered = 0;
  };

  void misconnected(Instant now);
  void forget_measurement(wire::Channel channel, bool degrade_too);

  Defects defects_;
  Defects indicated_;
  Defects shared_;
  wire::BfdState committed_state_ = wire::BfdState::down;
  wire::BfdState reported_state_ = wire::BfdState::down;  // does not follow a disabled session
  std::array<Querier, 2> queriers_{};                     // loss, delay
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
