// A captured frame, as the slow path receives it.
#pragma once

#include <cstdint>
#include <vector>

#include "base/time.hpp"

namespace pscd::fastpath {

struct Captured {
  Instant at;
  bool outgoing = false;
  std::vector<std::uint8_t> bytes;
};

}  // namespace pscd::fastpath
