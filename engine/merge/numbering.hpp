// Turns the sequence numbers in control words (RFC 8964 section 4.2.1) into a count that runs on
// through their wrap and through restarts of the far end.
#pragma once

#include <bit>
#include <cstdint>

namespace pscd::merge {

// A frame's place in its service's stream. Two of them are compared only by distance().
using Number = std::uint32_t;

constexpr std::int32_t distance(Number from, Number to) {
  return static_cast<std::int32_t>(to - from);
}
constexpr bool precedes(Number one, Number other) { return distance(one, other) > 0; }

constexpr std::uint32_t last_word(unsigned sequence_bits) { return (1U << sequence_bits) - 1; }

// The word that a sender uses next. `sequence_bits` is 0 for a service that is not hitless. Its
// numbers wrap to 1, since 0 means that frames are not numbered (RFC 4385 section 4.1).
constexpr std::uint32_t word_after(std::uint32_t word, unsigned sequence_bits) {
  if (sequence_bits != 0) return (word + 1) & last_word(sequence_bits);
  return word == 0 ? 0 : word == 0xffff ? 1 : word + 1;
}

class Numbering {
 public:
  explicit Numbering(unsigned bits) : mask_(last_word(bits)) {}

  std::uint32_t mask() const { return mask_; }
  std::uint32_t word_of(Number number) const { return (number + offset_) & mask_; }
  // The shorter way round from one word to another, which is negative if it leads backwards.
  std::int32_t between(std::uint32_t from, std::uint32_t to) const {
    const int unused = std::countl_zero(mask_);
    return static_cast<std::int32_t>((to - from) << unused) >> unused;
  }
  // Of all the numbers that have this word, the closest to `near`.
  Number number_of(std::uint32_t word, Number near) const {
    return near + static_cast<Number>(between(word_of(near), word));
  }

  void align(Number number, std::uint32_t word) { offset_ = word - number; }
  void set_bits(unsigned bits) { mask_ = last_word(bits); }

 private:
  std::uint32_t offset_ = 0;
  std::uint32_t mask_;
};

}  // namespace pscd::merge
