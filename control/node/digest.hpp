// Passes a protocol's news to the log, and turns a flood of it into one line a second.
#pragma once

#include <fmt/format.h>

#include "control/node/event_log.hpp"

namespace pscd::control {

class Digest {
 public:
  Digest(EventLog& log, const Row& node, const char* protocol)
      : log_(log), node_(node), protocol_(protocol) {}

  void note(const Row& about, std::string text, bool trouble) {
    if (++count_ <= lines_a_second) return log_.note(about, protocol_, std::move(text), trouble);
    troubles_ += trouble;
  }

  void tick(Instant now) {
    if (now < second_ends_) return;
    if (count_ > lines_a_second) {
      log_.note(node_, "summary",
                fmt::format("{} more {} events, {} of them faults", count_ - lines_a_second,
                            protocol_, troubles_),
                troubles_ > 0);
    }
    count_ = troubles_ = 0;
    second_ends_ = now + 1s;
  }

 private:
  static constexpr std::size_t lines_a_second = 32;

  EventLog& log_;
  const Row& node_;
  const char* protocol_;
  Instant second_ends_;
  std::size_t count_ = 0;
  std::size_t troubles_ = 0;
};

}  // namespace pscd::control
