#pragma once

#include <cstdint>

namespace pscd::fastpath {

// An adaptive worker naps when it has caught up. A busy one never sleeps.
enum class PollMode : std::uint8_t { adaptive, busy };

}  // namespace pscd::fastpath
