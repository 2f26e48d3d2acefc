// The values that a setting may take.
#pragma once

namespace pscd::limits {

// Both ends are included.
template <typename T>
struct Range {
  T min;
  T max;
  T step{};  // a configured value is a multiple of this; zero allows any value
};

}  // namespace pscd::limits
