// What the LSPs of a shard know of each port: its carrier, and the check of its section. The two
// add up to one source of defects, to which every LSP on the port subscribes.
#pragma once

#include <array>

#include "engine/common/outputs.hpp"
#include "engine/path/defect_sources.hpp"
#include "engine/path/section.hpp"

namespace pscd::oam {

class PortConditions {
 public:
  struct Section : SectionState {
    Heard heard{};
    Instant fell_at = Instant::min();  // as in a Session

    // The kind of the latest arrivals, taken together.
    Arrival arrival() const {
      if (!check.at_agreed_rate) return Arrival::slow_rate;
      return heard.by_handshake ? Arrival::new_session : Arrival::after_gap;
    }
  };

  PortConditions() { carrier_lost_.fill(never); }

  void reserve(Growth& growth, std::size_t lsps) {
    for (DefectSources* each : {&sources_, &arrivals_}) each->reserve(growth, lsps);
  }
  void subscribe(std::uint32_t lsp, std::uint16_t port) {
    for (DefectSources* each : {&sources_, &arrivals_}) each->subscribe(lsp, {port});
  }
  void unsubscribe(std::uint32_t lsp) {
    for (DefectSources* each : {&sources_, &arrivals_}) each->unsubscribe_all(lsp);
  }

  void set_carrier(std::uint16_t port, bool up, Instant now) {
    carrier_lost_[port] = up ? never : std::min(carrier_lost_[port], now);
    add_up(port, now);
    // A link's first `up` changes no defect, but its sessions must still be told to send.
    if (up) sources_.announce({port}, now);
  }

  // `reading` is `now` on the detection clock.
  void set_section(std::uint16_t port, const SectionState& state, Instant now, Instant reading) {
    Section& section = sections_[port];
    const SectionState before = std::exchange(static_cast<SectionState&>(section), state);
    if (before.check.up && !state.check.up) section.fell_at = reading;
    if (state.check.lost && !before.check.lost) section.heard = {};
    // A check that is turned off counts as heard, or an LSP might wait for it for ever.
    const bool handshake =
        state.handshakes != before.handshakes || (before.check.enabled && !state.check.enabled);
    if (handshake || state.gaps != before.gaps) {
      section.heard.note(handshake ? Arrival::new_session : Arrival::after_gap,
                         state.check.detection, reading);
      arrivals_.announce({port}, now);
    }
    misconnected_ = state.misconnected ? misconnected_ | 1U << port : misconnected_ & ~(1U << port);
    add_up(port, now);
    if (state.check.up && !before.check.up) sources_.announce({port}, now);
  }

  Defects defects_of(std::uint32_t lsp) const { return sources_.defects_of(lsp); }
  const Section& section(std::uint16_t port) const { return sections_[port]; }
  Instant carrier_lost_at(std::uint16_t port) const { return carrier_lost_[port]; }
  // A bit for each port whose section is mis-connected.
  std::uint32_t misconnected() const { return misconnected_; }

  // Calls `changed(lsp)` for about `budget` of the LSPs whose port has changed. It calls
  // `heard(lsp)`, which costs far less, for more of those whose section has been heard again.
  void fan_out(Instant now, int budget, const auto& changed, const auto& heard) {
    sources_.fan_out(now, budget, changed);
    arrivals_.fan_out(now, 16 * budget, heard);
  }
  Instant next_deadline() const {
    return std::min(sources_.next_deadline(), arrivals_.next_deadline());
  }

 private:
  void add_up(std::uint16_t port, Instant now) {
    Defects defects = sections_[port].defects();
    defects.set(Defect::carrier_loss, carrier_lost_[port] != never);
    sources_.set({port}, defects, now);
  }

  DefectSources sources_{most_ports};
  DefectSources arrivals_{most_ports};  // they report no defect, and only announce
  std::array<Instant, most_ports> carrier_lost_;
  std::array<Section, most_ports> sections_{};
  std::uint32_t misconnected_ = 0;
};

}  // namespace pscd::oam
