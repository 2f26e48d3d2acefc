// A VirtualPath carries a Stream's frames in virtual time, with the fate that a test gives them.
#pragma once

#include <map>

#include "apps/probe/stream.hpp"

namespace pscd::probe {

class VirtualPath {
 public:
  explicit VirtualPath(Duration min_outage = {}) : stream(1ms, min_outage) {}

  // Sends frames a millisecond apart. A copy of each arrives after each of the delays.
  VirtualPath& carry(int frames, const std::vector<Duration>& delays = {100us}) {
    for (int i = 0; i < frames; ++i) {
      stream.count_sent(now_);
      for (const Duration delay : delays)
        in_flight_.emplace(now_ + delay, Payload{0, 0, stream.last_sent(), now_});
      pause(1ms);
    }
    return *this;
  }

  VirtualPath& lose(int frames) { return carry(frames, {}); }

  // The frames reach the host, whose socket has no room for them.
  VirtualPath& overflow(int frames) {
    lose(frames).stream.count_dropped(static_cast<std::uint64_t>(frames));
    return *this;
  }

  // The sender is held up.
  VirtualPath& pause(Duration time) {
    now_ += time;
    while (!in_flight_.empty() && in_flight_.begin()->first <= now_) {
      const auto frame = in_flight_.extract(in_flight_.begin());
      stream.receive(frame.mapped(), frame.key());
    }
    stream.advance(now_);
    return *this;
  }

  Tally settle() { return pause(2s).stream.take(); }

  Stream stream;

 private:
  Duration now_ = 1s;
  std::multimap<Duration, Payload> in_flight_;
};

}  // namespace pscd::probe
