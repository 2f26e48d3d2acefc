// Sources of defects that many paths can share, such as the carrier of a port. A path may subscribe
// to any number of them.
//
// What a source reports can be read at once, but its subscribers are notified a slice at a time, so
// that healthy sessions are served during a mass failure. They are notified in the order of their
// slots, and not source by source. If two ports return together, the two paths of a domain
// therefore recover together, and neither draws the traffic by being first.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/growth.hpp"
#include "base/time.hpp"
#include "engine/common/defects.hpp"

namespace pscd::oam {

struct SourceId {
  std::uint32_t value;
};

class DefectSources {
 public:
  explicit DefectSources(std::size_t sources) : sources_(sources) { faulty_.reserve(sources); }

  void reserve(Growth& growth, std::size_t paths);

  // This does not notify the path. The caller reads defects_of() when it is ready.
  void subscribe(std::uint32_t path, SourceId source);
  // Also cancels a notification that the path has not had yet.
  void unsubscribe_all(std::uint32_t path);

  // Sets what a source reports, and has its subscribers notified if that is a change.
  void set(SourceId source, Defects defects, Instant now);
  // Has the subscribers notified although nothing may have changed.
  void announce(SourceId source, Instant now);

  // The defects of all the sources to which the path subscribes.
  Defects defects_of(std::uint32_t path) const {
    Defects sum;
    for (const std::uint32_t faulty : faulty_) {
      if (has(sources_[faulty].subscribers, path)) sum = sum.with(sources_[faulty].defects);
    }
    return sum;
  }

  // When fan_out() has work, or `never`.
  Instant next_deadline() const { return due_; }
  // Calls `notify(path)` for the paths that await it. It stops at the end of the group of 32 slots
  // in which `budget` runs out, and the next call goes on from there.
  void fan_out(Instant now, int budget, const auto& notify) {
    if (now < due_) return;
    const Instant due = std::exchange(due_, never);
    for (std::size_t left = pending_.size(); left > 0; --left) {
      if (pending_[cursor_] != 0 && budget <= 0) {
        due_ = due;
        return;
      }
      for (Word paths = std::exchange(pending_[cursor_], 0); paths != 0; paths &= paths - 1) {
        --budget;
        notify(cursor_ * word_bits + static_cast<std::uint32_t>(std::countr_zero(paths)));
      }
      if (++cursor_ == pending_.size()) cursor_ = 0;
    }
    cursor_ = 0;
  }

 private:
  using Word = std::uint32_t;
  using PathSet = std::vector<Word>;  // a bit for each path
  static constexpr std::uint32_t word_bits = 32;

  struct Source {
    Defects defects;
    PathSet subscribers;
  };

  static Word bit(std::uint32_t path) { return Word{1} << path % word_bits; }
  static bool has(const PathSet& set, std::uint32_t path) {
    return path / word_bits < set.size() && (set[path / word_bits] & bit(path)) != 0;
  }
  static void erase(PathSet& set, std::uint32_t path) {
    if (has(set, path)) set[path / word_bits] &= ~bit(path);
  }

  std::vector<Source> sources_;
  // The sources that report a defect, usually none. Those that have never had a subscriber are left
  // out, since every port that does not exist has no carrier.
  std::vector<std::uint32_t> faulty_;
  PathSet pending_;           // the paths that have yet to be notified
  std::uint32_t cursor_ = 0;  // the word of pending_ at which fan_out() goes on
  Instant due_ = never;
};

}  // namespace pscd::oam
