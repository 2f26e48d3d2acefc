// The querier of direct loss measurement (RFC 6374 sections 2.2 and 4.2), and the signal degrade
// that follows from it (mplsLpsConfigSdThreshold in RFC 8150).
#pragma once

#include "engine/common/counts.hpp"
#include "engine/wire/measurement.hpp"

namespace pscd::oam {

struct DegradeRule {
  std::uint8_t threshold_percent = 30;
  std::uint8_t bad_seconds = 10;
  std::uint8_t good_seconds = 10;
  // Several threads count the frames, so one may fall into the second next to its own. A negative
  // loss is then judged by its size, although RFC 8150 makes a bad second of any.
  bool approximate = false;
  bool operator==(const DegradeRule&) const = default;
};

// One direction's loss. A ratio is that of the last interval, and negative if more arrived than
// was sent.
struct Loss {
  std::optional<float> ratio;
  std::uint64_t frames = 0;  // since the start
};

class LossMeter {
 public:
  explicit LossMeter(DegradeRule rule) : rule_(rule) {}

  static wire::Measurement query(std::uint32_t session, Counts counts, Duration clock);
  // Takes a response that is not an error. `received` counts the data frames before its arrival.
  void receive(const wire::Measurement& response, std::uint64_t received, Duration clock);
  // Forgets the last response, because the next one's counters may not continue from it.
  void restart();
  void clear_degrade() { degraded_ = false; }
  void set_rule(DegradeRule rule) { rule_ = rule; }

  DegradeRule rule() const { return rule_; }
  bool degraded() const { return degraded_; }
  Loss inbound() const { return inbound_; }
  Loss outbound() const { return outbound_; }

 private:
  void judge(bool bad_second);

  std::array<std::uint64_t, 4> last_{};  // the four counters of the last response
  std::uint64_t last_origin_ = 0;
  Loss inbound_;
  Loss outbound_;
  DegradeRule rule_;
  std::uint8_t contrary_seconds_ = 0;  // in a row: good ones while degraded, bad ones otherwise
  bool has_baseline_ = false;
  bool last_wide_ = false;
  bool degraded_ = false;
};

}  // namespace pscd::oam
