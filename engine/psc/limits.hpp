// The values that the settings of a domain and of its LSPs may take. The defaults are the member
// initializers of psc::DomainConfig, oam::LspConfig and oam::DegradeRule.
#pragma once

#include <cstdint>

#include "base/range.hpp"
#include "base/time.hpp"

namespace pscd::limits {

// psc::DomainConfig. The ranges are those of MPLS-LPS-MIB (RFC 8150), except that the wait to
// restore may be shorter than the MIB's five minutes.
inline constexpr Duration shortest_standard_wait = 5min;
inline constexpr Range<Duration> wait_to_restore{0s, 12min};
inline constexpr Range<Duration> hold_off{0s, 10s, 100ms};
inline constexpr Range<Duration> rapid_interval{1ms, 20ms};
inline constexpr Range<Duration> continual_interval{1s, 20s};

// oam::DegradeRule, also from MPLS-LPS-MIB. The threshold is a percentage.
inline constexpr Range<std::uint8_t> sd_threshold{0, 100};
inline constexpr Range<std::uint8_t> sd_bad_seconds{2, 10};
inline constexpr Range<std::uint8_t> sd_good_seconds{2, 10};

// oam::LspConfig.
inline constexpr Range<Duration> cc_interval{1ms, 1s};

}  // namespace pscd::limits
