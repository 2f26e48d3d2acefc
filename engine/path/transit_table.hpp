// What a transit node tells the end points of the LSPs that cross it (RFC 6427). A transit joins
// two LSPs, called its legs. While one leg has failed, AIS with a link-down indication is sent on
// the other. While the transit is locked, a Lock Report is sent on both.
//
// The frames of the transit itself are not seen here: any worker swaps their labels.
#pragma once

#include <array>

#include "engine/path/path_table.hpp"

namespace pscd::oam {

struct TransitConfig {
  struct Leg {
    std::uint32_t lsp = 0;        // its slot
    std::uint64_t interface = 0;  // the IF_ID of its port
    Duration gap{};               // between two fault messages on its port
  };
  std::array<Leg, 2> legs{};
  bool locked = false;
};

class TransitTable final : TransitListener {
 public:
  TransitTable(PathTable& paths, Outputs& outputs);

  void reserve(Growth& growth, std::size_t lsps);
  TransitTable(const TransitTable&) = delete;

  // Joins two LSPs, or changes their transit.
  void join(const TransitConfig& config, Instant now);
  // Ends the transit that has this LSP, if any. What it has reported lapses at the end points.
  void part(std::uint32_t lsp);

  // Runs the timers of about `budget` legs.
  void poll(Instant now, int budget);
  Instant next_deadline() const { return timers_.earliest(); }

 private:
  static constexpr std::uint32_t no_leg = ~0U;

  // One kind of message on one leg.
  struct Report {
    bool stands = false;
    std::uint8_t clears_left = 0;
    // These two must stay the same until the report has been cleared.
    std::uint8_t refresh_seconds = 1;
    std::uint64_t interface = 0;
  };

  struct Leg {
    std::uint32_t other = no_leg;
    std::uint16_t port = 0;
    bool locked = false;
    bool has_turn = false;  // its timer is a time that it has been given on its port
    std::uint64_t interface = 0;
    Report alarm{};
    Report lock{};
  };

  void defects_changed(std::uint32_t lsp, Instant now) override;
  void unlink(std::uint32_t lsp);
  void follow(std::uint32_t lsp, Instant now);
  Instant latest_turn(const Leg& leg, Instant now) const;
  Instant send(std::uint32_t lsp, Instant now);

  PathTable& paths_;
  Outputs& outputs_;
  std::vector<Leg> legs_;  // by LSP, as far as the last that has been in a transit
  Deadlines timers_;
  std::array<Duration, most_ports> gaps_{};
  std::array<std::uint32_t, most_ports> legs_on_{};
  std::array<Instant, most_ports> next_turn_{};
};

}  // namespace pscd::oam
