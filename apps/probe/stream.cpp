// This file holds the arithmetic of outages, and keeps the probe's own faults out of them.
#include "apps/probe/stream.hpp"

namespace pscd::probe {

void Stream::count_sent(Duration at) {
  const Duration spacing = last_sent() == 0 ? interval_ : at - last_sending_;
  if (last_sent() == last_received()) spacing_after_newest_ = spacing;
  sequence_.count_sent();
  last_sending_ = at;
  spacings_[last_sent() % Sequence::window] = spacing;
  tally_.counts.late = std::max(tally_.counts.late, spacing - interval_);
}

void Stream::count_dropped(std::uint64_t frames) {
  tally_.counts.dropped += frames;
  dropped_after_newest_ += frames;
}

void Stream::receive(const Payload& payload, Duration at) {
  advance(at);
  Counts& counts = tally_.counts;
  const Sequence::Verdict verdict = sequence_.receive(payload.number, at);
  switch (verdict.order) {
    case Sequence::Order::never_sent: return;
    case Sequence::Order::duplicate: ++counts.duplicates; return;
    case Sequence::Order::overtaken:
      ++counts.reordered;
      if (fill_gap(payload.number)) ++counts.received;
      break;
    case Sequence::Order::newest:
      ++counts.received;
      if (verdict.missing > dropped_after_newest_) open_gap(payload.number, verdict, at);
      dropped_after_newest_ = 0;
      spacing_after_newest_ = spacing_before(payload.number + 1);
      break;
  }
  counts.delays.add(at - payload.sent);
}

void Stream::advance(Duration now) {
  for (; !gaps_.empty(); gaps_.pop_front()) {
    const Gap& gap = gaps_.front();
    if (gap.outage.lost == 0) continue;
    if (now <= gap.deadline) return;
    count_outage(gap.outage);
  }
}

Tally Stream::give_up() {
  advance(Duration::max());
  if (last_received() != 0 && last_sent() > last_received()) {
    const Duration start = sequence_.last_arrival();
    count_outage({start, std::max(last_sending_ - start, 0ns),
                  std::max(interval_, spacing_after_newest_), last_sent() - last_received(),
                  false});
  }
  return take();
}

Duration Stream::spacing_before(std::uint64_t number) const {
  const bool known = number <= last_sent() && last_sent() - number < Sequence::window;
  return known ? spacings_[number % Sequence::window] : interval_;
}

// The path failed at some time between the sending of the last frame that arrived and the first
// that was lost, and returned between the last that was lost and the next. Those two edges count as
// half an interval each, however late the sender was, and the rest of them is uncertainty.
void Stream::open_gap(std::uint64_t next, const Sequence::Verdict& verdict, Duration at) {
  const Duration unseen = spacing_after_newest_ + spacing_before(next) - interval_ +
                          static_cast<Duration::rep>(dropped_after_newest_) * interval_;
  const Outage outage{at - verdict.silence, std::max(verdict.silence - unseen, 0ns),
                      std::max(unseen, interval_), verdict.missing - dropped_after_newest_};
  gaps_.push_back({next - verdict.missing, next, at + reordering_limit, outage});
}

bool Stream::fill_gap(std::uint64_t number) {
  const auto gap =
      std::partition_point(gaps_.begin(), gaps_.end(), [&](Gap& g) { return g.next <= number; });
  if (gap == gaps_.end() || number < gap->first || gap->outage.lost == 0) return false;
  --gap->outage.lost;
  return true;
}

void Stream::count_outage(const Outage& outage) {
  tally_.counts.lost += outage.lost;
  if (outage.ended) {
    if (outage.length < min_outage_) return;
    tally_.lengths.add(outage.length);
    if (is_uncertain(outage.uncertainty, interval_)) ++tally_.uncertain;
  }
  if (!tally_.longest || !outage.ended || outage.length > tally_.longest->length)
    tally_.longest = outage;
  if (tally_.listed.size() < Tally::most_listed) {
    tally_.listed.push_back(outage);
  } else {
    ++tally_.unlisted;
  }
}

}  // namespace pscd::probe
