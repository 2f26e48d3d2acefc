// Eliminates second copies (RFC 8964 section 4.2.2.2) and keeps the order (RFC 9550 section 4.3) of
// frames whose numbers are known to belong to one stream.
//
// A frame that follows a gap is held until the gap is filled or its deadline comes. A frame that
// arrives after its gap was given up is dropped, where RFC 9550 would send it out of order.
#pragma once

#include "engine/merge/hold_buffer.hpp"

namespace pscd::merge {

class Order {
 public:
  // The first number that has been neither passed on nor given up.
  Number next() const { return next_; }
  // The number after the highest that the path has brought or has been found to lack.
  Number position(Path path) const { return positions_[ordinal(path)]; }
  // The position of the path that leads. It is beyond next() while frames are held.
  Number front() const { return positions_[precedes(positions_[0], positions_[1]) ? 1 : 0]; }
  // These two take the frame at a path's position, while nothing is held.
  void take_first_copy(Path path) { positions_[ordinal(path)] = ++next_; }
  void take_second_copy(Path path) { ++positions_[ordinal(path)]; }

  // Unless `at_hand` is set, a frame that may go joins the ready ones, and counts as held.
  Fate take(HoldBuffer& buffer, const HoldBuffer::Entry& copy, Instant now, bool at_hand);
  // The same for a frame that has no number, and only has to stay behind the ready ones.
  Fate pass(HoldBuffer& buffer, Frame frame, bool at_hand);
  // Makes ready the frames whose turn or deadline has come.
  void release(HoldBuffer& buffer, Instant now);
  void release_all(HoldBuffer& buffer) {
    while (!held_.empty()) release_first(buffer);
  }
  // The same, but the last held frame had no real number, so the gap before it is no loss.
  void release_unnumbered(HoldBuffer& buffer);
  // When release() next has something to do.
  Instant deadline(const HoldBuffer& buffer) const;

  // The path will not bring the numbers before `to`.
  void skip(Path path, Number to);
  // Neither path will. No frame before `to` may be held.
  void give_up(Number to);
  // Lets both paths go on from next(), whatever they have brought.
  void level();
  void count_overflow() { ++counts_.overflows; }

  // The frames that the caller has yet to send, in order.
  HoldBuffer::Queue& ready() { return ready_; }
  std::uint32_t frames() const { return held_.size + ready_.size; }
  const Counts& counts() const { return counts_; }

 private:
  HoldBuffer::Index find(const HoldBuffer& buffer, Path path, Number number) const;
  void hold(HoldBuffer& buffer, HoldBuffer::Index before, HoldBuffer::Entry copy);
  bool is_stray(const HoldBuffer::Entry& held) const;
  HoldBuffer::Entry take_first(HoldBuffer& buffer);
  void release_first(HoldBuffer& buffer);
  void advance(const HoldBuffer::Entry& passed);

  Number next_ = 0;
  std::array<Number, 2> positions_{};
  // By path: the held frame that it brought last, from which the search for its next one starts.
  std::array<HoldBuffer::Index, 2> cursors_{HoldBuffer::none, HoldBuffer::none};
  // By path: the numbers beyond its position that were given up, and so were not recovered.
  std::array<std::uint32_t, 2> given_up_{};
  std::array<Number, 2> latest_{};  // by path: what take() was last given
  HoldBuffer::Queue held_;  // by number. No frame has a later deadline than the one behind it.
  HoldBuffer::Queue ready_;
  Counts counts_;
};

}  // namespace pscd::merge
