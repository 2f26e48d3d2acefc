// A Stream turns the sendings and arrivals of one direction into outages, counts and delays. It
// reads no clock and no socket, so tests run it in virtual time. All times are on one clock.
#pragma once

#include <deque>

#include "apps/probe/frame.hpp"
#include "apps/probe/sequence.hpp"
#include "apps/probe/tally.hpp"

namespace pscd::probe {

// A missing frame is lost if it has not arrived this long after a later one.
inline constexpr Duration reordering_limit = 500ms;

class Stream {
 public:
  // A gap that is shorter than `min_outage` counts only as loss.
  explicit Stream(Duration interval, Duration min_outage = {})
      : interval_(interval), min_outage_(min_outage) {}

  std::uint64_t last_sent() const { return sequence_.last_sent(); }
  std::uint64_t last_received() const { return sequence_.last_received(); }
  // Whether every frame before this one has either arrived or been counted as lost.
  bool settled_before(std::uint64_t number) const {
    return gaps_.empty() || gaps_.front().first >= number;
  }

  void count_sent(Duration at);
  void count_unsent(std::uint64_t frames) { tally_.counts.unsent += frames; }
  // The socket had no room for this many frames, just before the next one that is received.
  void count_dropped(std::uint64_t frames);
  void receive(const Payload& payload, Duration at);
  // Every frame that arrived before `now` has been received.
  void advance(Duration now);

  // Returns what has been counted since the last call. A loss is counted when it is settled.
  Tally take() { return std::exchange(tally_, {}); }
  // The last call. It counts every missing frame as lost, and those after the newest arrival as an
  // outage that has not ended.
  Tally give_up();

 private:
  // The frames from `first` to before `next` were missing when `next` arrived.
  struct Gap {
    std::uint64_t first;
    std::uint64_t next;
    Duration deadline;
    Outage outage;
  };

  Duration spacing_before(std::uint64_t number) const;
  void open_gap(std::uint64_t next, const Sequence::Verdict& verdict, Duration at);
  bool fill_gap(std::uint64_t number);
  void count_outage(const Outage& outage);

  Duration interval_;
  Duration min_outage_;
  Sequence sequence_;
  Duration last_sending_{};
  // By frame number: the time from the sending of the frame before.
  std::vector<Duration> spacings_ = std::vector<Duration>(Sequence::window);
  Duration spacing_after_newest_{};  // kept apart, since an outage may outlast the window
  std::uint64_t dropped_after_newest_ = 0;
  std::deque<Gap> gaps_;
  Tally tally_;
};

}  // namespace pscd::probe
