#pragma once

#include <cstdint>

namespace pscd::oam {

// Data frames sent and received on an LSP. G-ACh frames are not counted.
struct Counts {
  std::uint64_t sent = 0;
  std::uint64_t received = 0;
};

}  // namespace pscd::oam
