#include "engine/path/loss.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pscd::oam {
namespace {

// MaxLMInterval of RFC 6374. A 32-bit counter must not run through half its range between two
// responses, which takes 14 s at the 149 Mpps of 100 Gbit/s.
constexpr Duration longest_interval = 10s;

void record(Loss& loss, std::int64_t sent, std::int64_t received) {
  const std::int64_t lost = sent - received;
  loss.ratio = static_cast<float>(lost) / static_cast<float>(std::max<std::int64_t>(sent, 1));
  if (lost > 0) loss.frames += static_cast<std::uint64_t>(lost);
}

}  // namespace

wire::Measurement LossMeter::query(std::uint32_t session, Counts counts, Duration clock) {
  return {.channel = wire::Channel::loss,
          .wide_counters = true,
          .querier_format = wire::TimeFormat::ptp,
          .session = session,
          .origin = wire::ptp_timestamp(clock),
          .values = {counts.sent}};
}

void LossMeter::receive(const wire::Measurement& response, std::uint64_t received, Duration clock) {
  const auto since = [](std::uint64_t earlier, std::uint64_t later) {
    return wire::elapsed(wire::TimeFormat::ptp, earlier, later).value_or(0s);
  };
  const Duration age = since(response.origin, wire::ptp_timestamp(clock));
  if (age < 0s || age > longest_interval) return;  // it answers no query of ours
  const Duration interval = since(last_origin_, response.origin);
  if (has_baseline_ && interval <= 0s) return;  // overtaken or repeated: section 4.2.10
  if (response.code != static_cast<std::uint8_t>(wire::ResponseCode::success) || response.octets) {
    return restart();
  }

  auto counters = response.values;  // B_TxP, A_RxP, A_TxP, B_RxP
  counters[1] = received;
  const bool wide = std::exchange(last_wide_, response.wide_counters) && response.wide_counters;
  std::array<std::int64_t, 4> step{};
  for (std::size_t i = 0; i < step.size(); ++i) {
    const std::uint64_t difference = counters[i] - last_[i];
    step[i] = wide ? static_cast<std::int64_t>(difference) : static_cast<std::int32_t>(difference);
  }
  last_ = counters;
  last_origin_ = response.origin;
  // A counter that went backwards belongs to a far end that restarted.
  const bool continuous = std::ranges::min(step) >= 0 && interval <= longest_interval;
  if (!std::exchange(has_baseline_, true) || !continuous) return;

  record(inbound_, step[0], step[1]);
  record(outbound_, step[2], step[3]);
  const auto sent = static_cast<double>(step[0]);
  const auto lost = static_cast<double>(step[0] - step[1]);
  judge((lost < 0 && !rule_.approximate) || std::abs(lost) * 100 > sent * rule_.threshold_percent);
}

void LossMeter::restart() {
  has_baseline_ = false;
  contrary_seconds_ = 0;
  inbound_.ratio.reset();
  outbound_.ratio.reset();
}

void LossMeter::judge(bool bad_second) {
  if (bad_second == degraded_) {
    contrary_seconds_ = 0;
  } else if (++contrary_seconds_ >= (degraded_ ? rule_.good_seconds : rule_.bad_seconds)) {
    degraded_ = bad_second;
    contrary_seconds_ = 0;
  }
}

}  // namespace pscd::oam
