// The alarms of a hitless service. engine/merge/ raises them.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/enums.hpp"

namespace pscd::merge {

enum class Alarm : std::uint8_t { one_path, high_skew, unnumbered, bits_mismatch };
using Alarms = Flags<Alarm>;
inline constexpr auto alarm_names =
    std::to_array<std::string_view>({"onePath", "highSkew", "unnumbered", "sequenceBitsMismatch"});

}  // namespace pscd::merge
