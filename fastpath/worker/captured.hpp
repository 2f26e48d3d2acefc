#pragma once

#include <vector>

#include "base/time.hpp"

namespace pscd::fastpath {

struct Captured {
  Instant at;
  bool outgoing = false;
  std::vector<std::uint8_t> bytes;
};

}  // namespace pscd::fastpath
