#pragma once

#include "engine/common/terms.hpp"

namespace pscd {

// All that the data path needs to know of a domain: the paths on which it sends, and the one from
// which it receives. A switchover is one store of this byte.
class Selector {
 public:
  bool bridges(psc::Path path) const { return (bits_ >> ordinal(path) & 1) != 0; }
  bool selects(psc::Path path) const { return (bits_ >> ordinal(path) & 4) != 0; }
  void add(psc::Path path, bool bridged, bool selected) {
    bits_ |= static_cast<std::uint8_t>(((bridged ? 1 : 0) | (selected ? 4 : 0)) << ordinal(path));
  }

 private:
  std::uint8_t bits_ = 0;
};

}  // namespace pscd
