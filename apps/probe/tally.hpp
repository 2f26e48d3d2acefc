// These are the values in which a Stream hands over what it has seen in one direction.
#pragma once

#include <optional>
#include <vector>

#include "apps/probe/distribution.hpp"

namespace pscd::probe {

struct Outage {
  Duration start{};  // the last arrival before it
  Duration length{};
  Duration uncertainty{};  // one interval, or more if the probe itself was at fault
  std::uint64_t lost = 0;
  bool ended = true;  // if not, the probe gave up waiting, and the length is a lower bound
};

// Even a sender that keeps good time adds some microseconds to the uncertainty of one interval.
constexpr bool is_uncertain(Duration uncertainty, Duration interval) {
  return uncertainty > 2 * interval;
}

struct Counts {
  std::uint64_t received = 0;
  std::uint64_t lost = 0;
  std::uint64_t duplicates = 0;
  std::uint64_t reordered = 0;
  Distribution delays;

  // The probe's own faults.
  std::uint64_t dropped = 0;  // arrived, but the socket had no room
  std::uint64_t unsent = 0;   // the sender missed their turn, or this host refused them
  Duration late{};            // the most by which two frames were more than an interval apart

  void add(const Counts& other) {
    received += other.received;
    lost += other.lost;
    duplicates += other.duplicates;
    reordered += other.reordered;
    delays.add(other.delays);
    dropped += other.dropped;
    unsent += other.unsent;
    late = std::max(late, other.late);
  }
};

struct Tally {
  static constexpr std::size_t most_listed = 10'000;

  Counts counts;
  Distribution lengths;           // of all the outages that have ended
  std::uint64_t uncertain = 0;    // how many of those are uncertain
  std::optional<Outage> longest;  // or the one that has not ended
  std::vector<Outage> listed;     // the first `most_listed`
  std::uint64_t unlisted = 0;
};

}  // namespace pscd::probe
