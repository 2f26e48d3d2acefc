// engine/path/ keeps the LSPs of one core, on that core's thread: what the data path needs of each,
// its loss and delay, and its defects. It tells a listener when those change.
//
// An LSP's defects are the sum of those of its sources. Some sources are its alone: its continuity
// session, verification, fault messages (AIS and Lock Report), measured loss and indications. The
// others it shares with other LSPs on its port: the carrier, and the check of the section.
#pragma once

#include "base/prefetch.hpp"
#include "engine/path/end_point.hpp"
#include "engine/path/forwarding.hpp"
#include "engine/path/port_conditions.hpp"
#include "engine/session/session_table.hpp"

namespace pscd::oam {

class PathListener {
 public:
  // These two follow the events that report the same changes.
  virtual void defects_changed(std::uint32_t lsp, Defects before, Instant now) = 0;
  virtual void session_came_up(std::uint32_t lsp, Instant now) = 0;
  // The far end has been heard on the LSP, or can be heard again because the carrier is back.
  virtual void path_heard(std::uint32_t lsp, Arrival arrival, Instant now) = 0;
  // The same for the section of the LSP's port. It may be told late, so the time is in section().
  virtual void section_heard(std::uint32_t /*lsp*/, Instant /*now*/) {}

 protected:
  ~PathListener() = default;
};

// Follows the LSPs that are in no domain.
class TransitListener {
 public:
  virtual void defects_changed(std::uint32_t lsp, Instant now) = 0;

 protected:
  ~TransitListener() = default;
};

// An LSP's session takes the id that equals the LSP's slot, so that a received heartbeat reaches
// its session with no lookup.
constexpr SessionId session_of(std::uint32_t lsp) { return {lsp}; }

class PathTable final : SessionListener {
 public:
  // Becomes the listener of `sessions`. An Instant plus `epoch` is the time of day, for timestamps.
  PathTable(SessionTable& sessions, Outputs& outputs, Duration epoch);
  PathTable(const PathTable&) = delete;

  void reserve(Growth& growth, std::size_t lsps);

  // The listener must be set before any LSP is added.
  void set_listener(PathListener& listener) { listener_ = &listener; }
  void set_listener(TransitListener& listener) { transits_ = &listener; }

  // `lsp` is the first slot that has never been used, or one that was removed.
  void add(std::uint32_t lsp, const LspConfig& config, Instant start);
  void change(std::uint32_t lsp, const LspConfig& config, Instant now);
  void remove(std::uint32_t lsp);

  // Takes a G-ACh message, other than PSC, that came to `port` with the label of `lsp`.
  Drop receive(std::uint32_t lsp, std::uint16_t port, wire::Channel channel, wire::Bytes message,
               Instant now);
  void indicate(std::uint32_t lsp, Defect defect, bool on, Instant now);
  // Drops the LSP's frames as a cut would, and tells nobody. The data path does its own part.
  void silence(std::uint32_t lsp, Silence directions, Instant now);
  // The LSPs of the port follow in later calls of poll().
  void set_carrier(std::uint16_t port, bool up, Instant now);
  void set_section(std::uint16_t port, const SectionState& state, Instant now) {
    ports_.set_section(port, state, now, sessions_.clock().at(now));
  }

  // Notifies about `budget` subscribers of the shared sources, and runs as many timers.
  void poll(Instant now, int budget);
  Instant next_deadline() const { return std::min(ports_.next_deadline(), timers_.earliest()); }

  bool has(std::uint32_t lsp) const { return sessions_.has(session_of(lsp)); }
  bool is_on(std::uint32_t lsp, std::uint16_t port) const {
    return sessions_.port(session_of(lsp)) == port;
  }
  wire::Label in_label(std::uint32_t lsp) const { return end_points_[lsp].config().in_label; }
  wire::Framing framing(std::uint32_t lsp) const { return framings_[lsp]; }
  Defects defects(std::uint32_t lsp) const { return end_points_[lsp].defects(); }
  // Whether nothing is arriving on the LSP. This knows of a missed packet before the session has
  // timed out, and of a lost carrier before the LSP has been notified.
  bool is_silent(std::uint32_t lsp) const {
    return sessions_.overdue(session_of(lsp)) || section(lsp).check.overdue ||
           defects(lsp).with(ports_.defects_of(lsp)).has_any(silences_of(lsp));
  }
  // The defects that this LSP would also have if its far end had merely stopped.
  Defects silences_of(std::uint32_t lsp) const {
    return section(lsp).check.enabled ? silences_in_a_network : silences;
  }
  const PortConditions::Section& section(std::uint32_t lsp) const {
    return ports_.section(forwarding_[lsp].port);
  }
  const PortConditions& ports() const { return ports_; }

  LspForwarding& forwarding(std::uint32_t lsp) { return forwarding_[lsp]; }
  const LspForwarding& forwarding(std::uint32_t lsp) const { return forwarding_[lsp]; }
  std::span<const LspForwarding> all_forwarding() const { return forwarding_; }
  // Without the time, it does not say since when the LSP has been failing.
  LspStatus status(std::uint32_t lsp, Instant now = never) const;
  // Prefetches what forwarding() reads for a slot, and what defects() reads for it and its
  // neighbour.
  void prefetch(std::uint32_t lsp) const {
    if (lsp + 1 >= forwarding_.size()) return;
    prefetch_to_read(&forwarding_[lsp]);
    prefetch_to_read(&end_points_[lsp]);
    prefetch_to_read(&end_points_[lsp ^ 1]);
  }

 private:
  void session_changed(SessionId id, Instant now) override { update(id.value, now); }
  void packet_arrived(SessionId id, Arrival arrival, Instant now) override {
    listener_->path_heard(id.value, arrival, now);
  }

  void connect(std::uint32_t lsp, const LspConfig& config);
  void update(std::uint32_t lsp, Instant now);
  void report_defects(std::uint32_t lsp, Defects before, Instant now);
  Instant last_good(std::uint32_t lsp, Defects defects, Instant now) const;
  Instant unheard_since(std::uint32_t lsp, Instant now) const;
  void follow_sources(std::uint32_t lsp, Instant now);
  void send_each_second(std::uint32_t lsp, Instant now);
  Drop receive_measurement(std::uint32_t lsp, wire::Channel channel, wire::Bytes bytes,
                           Instant now);
  Counts counts(std::uint32_t lsp) const { return outputs_.counts(lsp, forwarding_[lsp].counts()); }
  Duration time_of_day(Instant now) const { return now.time_since_epoch() + epoch_; }

  std::vector<LspForwarding> forwarding_;
  std::vector<wire::Framing> framings_;  // apart, since each received heartbeat reads its own
  std::vector<EndPoint> end_points_;
  std::vector<EndPoint::Extras> extras_;
  PortConditions ports_;
  Deadlines timers_;  // by LSP: the next of its end point's deadlines
  SessionTable& sessions_;
  Outputs& outputs_;
  PathListener* listener_ = nullptr;
  TransitListener* transits_ = nullptr;
  Duration epoch_;
};

}  // namespace pscd::oam
