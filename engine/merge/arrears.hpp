// The frames that one path has failed to bring in time. If it brings them later, they are stale:
// their low numbers are no sign that the far end has restarted.
#pragma once

#include "engine/merge/numbering.hpp"
#include "engine/merge/terms.hpp"

namespace pscd::merge {

class Arrears {
 public:
  // Whether the path, which is at this position, has brought nothing in time since its last miss.
  bool behind(Number position) const { return since_ != never && position == until_; }
  Instant since() const { return since_; }

  // The path has missed the numbers from its position up to `to`.
  void add(const Numbering& numbering, Number position, Number to, Instant now) {
    if (!behind(position)) {
      since_ = now;
      first_word_ = numbering.word_of(position);
      count_ = 0;
      growing_ = true;
    }
    until_ = to;
    if (growing_) count_ += to - position;
    // Beyond half the range, a stale word cannot be told from a fresh one.
    if (count_ > numbering.mask() / 2) forget_words();
  }
  // The far end has restarted, so the words that the path misses from now on do not follow these.
  void close() { growing_ = false; }
  void forget_words() {
    count_ = 0;
    growing_ = false;
  }

  // If the word is one of those missed, strikes it off with all before it, and returns true. After
  // a restart the stream itself may be among those words, and they then prove nothing.
  bool settle(const Numbering& numbering, std::uint32_t word, Number next) {
    const auto place_of = [&](std::uint32_t any) { return (any - first_word_) & numbering.mask(); };
    const std::uint32_t place = place_of(word);
    if (place >= count_ || place_of(numbering.word_of(next)) < count_) return false;
    first_word_ = word + 1;
    count_ -= place + 1;
    return true;
  }

 private:
  Instant since_ = never;
  Number until_ = 0;
  std::uint32_t first_word_ = 0;
  std::uint32_t count_ = 0;
  bool growing_ = false;
};

}  // namespace pscd::merge
