// The maintenance end point of one LSP: its OAM functions other than the continuity check, and the
// defects that they add up to with that check and with the sources to which the LSP subscribes.
#pragma once

#include <utility>
#include <vector>

#include "engine/path/faults.hpp"
#include "engine/path/lsp.hpp"
#include "engine/session/session.hpp"

namespace pscd::oam {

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
  // Only an LSP that measures or verifies needs these, so they are kept apart.
  struct Extras {
    std::optional<wire::MepId> mep_id;
    std::optional<wire::MepId> peer_mep_id;
    LossMeter loss{DegradeRule{}};
    std::optional<Duration> delay;
  };
  // The part of the configuration that every end point needs.
  struct Settings {
    explicit Settings(const LspConfig& config);
    bool operator==(const Settings&) const = default;

    std::uint32_t id;
    wire::Label in_label;
    std::uint32_t cc_interval_us;  // 0: off
    bool measure;
    bool answer_loss;
    bool answer_delay;
    bool has_extras;
  };

  // It appends its extras to `pool` when it needs them, unless it has those of the end point that
  // it `replaces`.
  EndPoint(const LspConfig& config, Instant start, std::vector<Extras>& pool,
           const EndPoint* replaces);

  // Whether reconfigure() would change nothing.
  bool is_configured_as(const LspConfig& config) const;
  // Keeps the indications and the counters.
  void reconfigure(const LspConfig& config, bool same_route, Instant now);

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
  const Settings& config() const { return config_; }
  std::optional<wire::MepId> mep_id() const {
    return config_.has_extras ? extras().mep_id : std::nullopt;
  }
  // As last committed.
  Defects defects() const { return defects_; }
  LspStatus status(const Session& session, Counts counts) const;

 private:
  struct Querier {
    std::uint8_t pause_seconds = 0;
    std::uint8_t unanswered = 0;
  };

  static constexpr std::uint32_t no_extras = UINT32_MAX;

  // Only while the settings say that there are some.
  Extras& extras() const { return (*pool_)[extras_]; }
  std::optional<wire::MepId> peer_mep_id() const {
    return config_.has_extras ? extras().peer_mep_id : std::nullopt;
  }
  void set_extras(const LspConfig& config, bool keep_measurements);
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
  std::uint32_t extras_;
  Settings config_;
  Instant next_second_;
  Instant misconnection_ends_ = never;
  Faults faults_;
  std::vector<Extras>* pool_;
};

}  // namespace pscd::oam
