// Finds the fragments of a client's frame, which nothing here puts together again.
//
// Two bits of the control word mark a fragment (RFC 4385 section 3). But RFC 4448 has the upper
// half of the word ignored, and a hitless far end may count through it. So a frame is a fragment
// only if the rest of that half is as RFC 4385 has it, and the half does not continue a count.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <utility>

namespace pscd::merge {

class FragmentFilter {
 public:
  // `payload` is the number of bytes behind the control word.
  bool passes(std::uint32_t control_word, std::uint32_t payload) {
    constexpr std::uint32_t flags = 0xf00, fragment = 0xc0, length = 0x3f, longest_padded = 63;
    const std::uint32_t upper = control_word >> 16;
    const bool length_fits =
        (upper & length) == 0 || ((upper & length) <= payload + 4 && payload <= longest_padded - 4);
    const bool counted = std::abs(static_cast<int>(upper) - last_upper_) <= 1;
    if ((upper & fragment) != 0 && (upper & flags) == 0 && length_fits && !counted) {
      run_ = std::exchange(last_refused_, control_word) + 1 == control_word ? run_ + 1 : 0;
      if (run_ < longest_run) return false;
    }
    follow(control_word);
    return true;
  }
  void follow(std::uint32_t control_word) {
    last_upper_ = static_cast<std::uint16_t>(control_word >> 16);
  }

 private:
  // No frame has this many fragments, so a longer run is a count whose start we have missed.
  static constexpr int longest_run = 1024;

  std::uint32_t last_refused_ = 0;
  int run_ = 0;
  std::uint16_t last_upper_ = 0;
};

}  // namespace pscd::merge
