// The querier of two-way delay measurement: RFC 6374 sections 2.4 and 4.3.
#pragma once

#include "engine/wire/measurement.hpp"

namespace pscd::oam {

inline wire::Measurement delay_query(std::uint32_t session, Duration clock) {
  return {.channel = wire::Channel::delay,
          .class_specific = true,
          .querier_format = wire::TimeFormat::ptp,
          .session = session,
          .values = {wire::ptp_timestamp(clock)}};
}

// The round trip less the far end's own time, so the two clocks need not agree.
inline std::optional<Duration> two_way_delay(const wire::Measurement& response, Duration clock) {
  if (response.code != static_cast<std::uint8_t>(wire::ResponseCode::success)) return std::nullopt;
  const auto& [replied, unused, queried, arrived] = response.values;
  const auto round_trip = wire::elapsed(wire::TimeFormat::ptp, queried, wire::ptp_timestamp(clock));
  const auto residence = wire::elapsed(response.responder_format, arrived, replied);
  if (!round_trip || !residence || *residence < 0s || *residence > *round_trip) return std::nullopt;
  return *round_trip - *residence;
}

}  // namespace pscd::oam
