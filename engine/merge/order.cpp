#include "engine/merge/order.hpp"

#include <algorithm>

namespace pscd::merge {

Fate Order::take(HoldBuffer& buffer, const HoldBuffer::Entry& copy, Instant now, bool at_hand) {
  latest_[ordinal(copy.path)] = copy.number;
  if (!precedes(copy.number, position(copy.path))) {
    skip(copy.path, copy.number);
    take_second_copy(copy.path);
  }
  if (precedes(copy.number, next_)) return Fate::duplicate;

  HoldBuffer::Index before = find(buffer, copy.path, copy.number);
  if (before != HoldBuffer::none && buffer[before].number == copy.number) {
    HoldBuffer::Entry& first_copy = buffer[before];
    first_copy.twice = first_copy.twice || first_copy.path != copy.path;
    first_copy.due = std::min(first_copy.due, copy.due);
    cursors_[ordinal(copy.path)] = before;
    release(buffer, now);
    return Fate::duplicate;
  }

  bool waits = copy.number != next_ || copy.due > now;
  if (waits && buffer.over_share(frames())) {
    ++counts_.overflows;
    if (before == HoldBuffer::none) {
      give_up(copy.number);
      waits = false;
    } else {
      release_first(buffer);
      release(buffer, now);
      before = find(buffer, copy.path, copy.number);
    }
  }
  Fate fate = Fate::held;
  if (!waits) {
    fate = pass(buffer, copy.frame, at_hand);
    advance(copy);
  } else if (buffer.refuses(frames())) {
    fate = Fate::no_room;
  } else {
    hold(buffer, before, copy);
  }
  release(buffer, now);
  return fate;
}

Fate Order::pass(HoldBuffer& buffer, Frame frame, bool at_hand) {
  if (at_hand && ready_.empty()) return Fate::deliver;
  if (buffer.refuses(frames())) {
    ++counts_.overflows;
    return Fate::no_room;
  }
  buffer.push(ready_, {.frame = frame});
  return Fate::held;
}

// Returns the last held frame whose number is no higher than this one, or `none`.
HoldBuffer::Index Order::find(const HoldBuffer& buffer, Path path, Number number) const {
  if (held_.empty() || precedes(number, buffer[held_.first].number)) return HoldBuffer::none;
  if (!precedes(number, buffer[held_.last].number)) return held_.last;
  HoldBuffer::Index at = cursors_[ordinal(path)];
  if (at == HoldBuffer::none) at = held_.first;
  while (precedes(number, buffer[at].number)) at = buffer[at].before;
  while (!precedes(number, buffer[buffer[at].after].number)) at = buffer[at].after;
  return at;
}

// A frame must leave by the deadline of any that waits behind it.
void Order::hold(HoldBuffer& buffer, HoldBuffer::Index before, HoldBuffer::Entry copy) {
  const HoldBuffer::Index after = before == HoldBuffer::none ? held_.first : buffer[before].after;
  if (after != HoldBuffer::none) copy.deadline = std::min(copy.deadline, buffer[after].deadline);
  cursors_[ordinal(copy.path)] = buffer.insert(held_, before, copy);
}

void Order::release(HoldBuffer& buffer, Instant now) {
  while (!held_.empty() && deadline(buffer) <= now) {
    if (!is_stray(buffer[held_.first])) {
      release_first(buffer);
      continue;
    }
    const HoldBuffer::Entry stray = take_first(buffer);
    positions_[ordinal(stray.path)] = latest_[ordinal(stray.path)] + 1;
    buffer.discard(stray.frame, Fate::stale);
  }
}

// A frame is not of this stream if it has waited in vain behind a gap, while its own path has gone
// on with the numbers before that gap. Loss and reordering together can make a short gap look like
// that, and a longer one if the other path is not keeping up.
bool Order::is_stray(const HoldBuffer::Entry& held) const {
  const std::int32_t long_gap = position(other(held.path)) == next_ ? 12 : 64;
  return !held.twice && distance(next_, held.number) > long_gap &&
         distance(latest_[ordinal(held.path)], held.number) > long_gap;
}

void Order::release_unnumbered(HoldBuffer& buffer) {
  while (held_.size > 1) release_first(buffer);
  if (!held_.empty()) next_ = buffer[held_.first].number;
  release_all(buffer);
}

Instant Order::deadline(const HoldBuffer& buffer) const {
  if (held_.empty()) return never;
  const HoldBuffer::Entry& first = buffer[held_.first];
  return first.number == next_ ? std::min(first.due, first.deadline) : first.deadline;
}

HoldBuffer::Entry Order::take_first(HoldBuffer& buffer) {
  std::ranges::replace(cursors_, held_.first, HoldBuffer::none);
  return buffer.pop(held_);
}

void Order::release_first(HoldBuffer& buffer) {
  const HoldBuffer::Entry first = take_first(buffer);
  give_up(first.number);
  advance(first);
  buffer.push(ready_, first);
}

// If the other path has yet to reach the frame, skip() counts it when that path turns out to lack
// it.
void Order::advance(const HoldBuffer::Entry& passed) {
  if (!passed.twice && precedes(passed.number, position(other(passed.path)))) ++counts_.recovered;
  ++next_;
}

void Order::skip(Path path, Number to) {
  Number& position = positions_[ordinal(path)];
  if (!precedes(position, to)) return;
  if (precedes(position, next_)) {
    const std::uint32_t missed = (precedes(to, next_) ? to : next_) - position;
    const std::uint32_t lost = std::min(missed, given_up_[ordinal(path)]);
    given_up_[ordinal(path)] -= lost;
    counts_.recovered += missed - lost;
  }
  position = to;
  if (!precedes(position, next_)) given_up_[ordinal(path)] = 0;
}

void Order::give_up(Number to) {
  if (to == next_) return;
  for (const Path path : psc::both_paths) {
    const Number from = precedes(position(path), next_) ? next_ : position(path);
    if (precedes(from, to)) given_up_[ordinal(path)] += to - from;
  }
  counts_.lost += to - next_;
  next_ = to;
}

void Order::level() {
  for (const Path path : psc::both_paths) skip(path, next_);
  positions_ = {next_, next_};
}

}  // namespace pscd::merge
