#include "fastpath/worker/io/worker_port.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {
namespace {

// A flow may hold what a shaped port sends in this time, or a few frames if that is more.
constexpr Duration queue_depth = 25ms;
constexpr std::uint32_t fewest_queued_bytes = 4 * bytes_on_the_line(1514);
// Sending can be slow, so a flush sends little more than it was given.
constexpr std::size_t catch_up_frames = 32;
constexpr int most_owed = burst_size;
constexpr std::size_t smallest_relay_window = 16;
// Relayed frames have been counted as sent, and a higher class may be behind them in their ring. So
// they give way to our own for no longer than this.
constexpr Duration longest_relay_wait = 10ms;

std::uint64_t line_bytes_of(std::span<const Frame> frames) {
  std::uint64_t bytes = 0;
  for (Frame frame : frames) bytes += bytes_on_the_line(frame->pkt_len);
  return bytes;
}

void take_back(Tally& tally, Frame frame) {
  --tally.frames;
  tally.octets -= frame->pkt_len;
}

}  // namespace

void WorkerPort::connect(const TxQueues& queues, const PortState* state, std::uint8_t worker) {
  state_ = state;
  shaper_.join(state != nullptr ? &state->line : nullptr, worker);
  queues_ = queues;
  copies_ = queues.data->copies();
  room_ = rte_pktmbuf_data_room_size(queues.pool) - std::uint32_t{RTE_PKTMBUF_HEADROOM};
}

void WorkerPort::disconnect() {
  set_drop_reason(Drop::link_down);
  free_frames({spare_.data(), std::exchange(spare_size_, 0)});
  queues_ = {};
  state_ = nullptr;
  next_relay_ = nullptr;
  shaper_.join(nullptr, 0);
  room_ = longest_ = 0;
  copies_ = false;
}

// A class that gets only a quarter of the line can still use the whole depth of its queue.
void WorkerPort::set_rate(std::uint64_t bits_per_second) {
  if (!shaper_.set_rate(bits_per_second)) [[likely]]
    return;
  const Duration depth = std::max(queue_depth, shaper_.time_for(fewest_queued_bytes));
  waiting_.set_flow_limit(shaper_.on() ? shaper_.bytes_in(depth) : INT64_MAX);
  patience_ = shaper_.on() ? 4 * depth : longest_wait;
}

// Refusing the frame would have the shard try again in every pass.
std::uint8_t* WorkerPort::room_to_discard(std::size_t size) {
  if (size > discarded_.size()) return nullptr;
  counters.drop(Drop::link_down);
  return discarded_.data();
}

std::uint8_t* WorkerPort::urgent_frame(std::size_t size) {
  if (queues_.pool == nullptr) return room_to_discard(size);
  if (oam_.size == oam_.frames.size() || size > std::min(longest_, room_) ||
      (spare_size_ == 0 && !refill_spares()))
    return nullptr;
  const auto place = oam_.frames.begin() + oam_.urgent++;
  std::shift_right(place, oam_.frames.begin() + ++oam_.size, 1);
  Frame frame = *place = spare_[--spare_size_];
  frame->pkt_len = frame->data_len = static_cast<std::uint16_t>(size);
  return data_of(frame);
}

// ARP, and LMP's Test messages for the port itself, are not MPLS and keep their address.
void WorkerPort::address_oam() {
  for (Frame frame : std::span(oam_.frames).first(oam_.size)) {
    if (wire::load16(&wire::behind_tag(bytes_of(frame))[wire::ethertype_at]) ==
        wire::ethertype_mpls)
      std::ranges::copy(*queues_.oam_mac, data_of(frame));
  }
}

void WorkerPort::set_drop_reason(Drop reason) {
  drop_reason_ = reason;
  if (reason != Drop::none) flush(Instant{});
}

// Waiting OAM is sent first, so that the same few buffers are used again and stay in the CPU cache.
bool WorkerPort::refill_spares() {
  if (drop_reason_ == Drop::none && oam_.size > 0 && oam_.size <= spare_count)
    send_waiting(*queues_.oam, oam_);
  if (rte_pktmbuf_alloc_bulk(queues_.pool, spare_.data(), spare_count) != 0) return false;
  spare_size_ = spare_count;
  return true;
}

std::size_t WorkerPort::relay_oam(RxQueue& from) {
  const std::size_t room = Backlog::capacity - std::min(oam_.size, Backlog::capacity);
  const std::size_t count = from.receive(std::span(oam_.frames).subspan(oam_.size, room));
  oam_.size += count;
  return count;
}

std::size_t WorkerPort::relay_data(HandoffRing& from, std::size_t most, Instant now) {
  most = next_relay_ == nullptr || next_relay_ == &from ? std::min(most, relay_window_) : 0;
  const std::size_t room = most - std::min(most, relayed_.size);
  const std::size_t count = from.receive(std::span(relayed_.frames).subspan(relayed_.size, room));
  relayed_.size += count;
  if (room > 0) next_relay_ = nullptr;
  if (room == 0 && next_relay_ == nullptr && from.waiting() > 0) next_relay_ = &from;
  if (relayed_.size > 0) send_relayed(now);
  if (relayed_.size == 0) relay_window_ = std::min(2 * relay_window_, HandoffRing::size);
  from.throttle(relay_window_);
  return count;
}

void WorkerPort::send_relayed(Instant now) {
  relayed_class_ = 0;
  for (Frame frame : std::span(relayed_.frames).first(relayed_.size))
    relayed_class_ = std::max(relayed_class_, class_of(frame));
  flush(now);
  const bool own_goes_first = has_waiting_data() && drain(now);
  if (own_goes_first || drop_reason_ != Drop::none || oam_in_front()) return;
  const std::size_t before = relayed_.size;
  send(*queues_.data, relayed_, now);
  const std::size_t sent = before - relayed_.size;
  if (relayed_.size > 0) relay_window_ = std::max(2 * sent, smallest_relay_window);
  owed_to_relays_ = std::max(owed_to_relays_ - static_cast<int>(sent), -most_owed);
}

void WorkerPort::note_own_data(std::size_t sent) {
  owed_to_relays_ = std::min(owed_to_relays_ + static_cast<int>(sent), most_owed);
}

void WorkerPort::flush(Instant now) {
  if (drop_reason_ != Drop::none) [[unlikely]] {
    for (Backlog* backlog : {&oam_, &ordered_, &relayed_}) {
      discard(*backlog);
      backlog->stuck_since = never;
    }
    waiting_.expire(never, [&](const auto& entry) { drop(entry.frame, class_of(entry.frame)); });
    overloaded_ = {};
    return drop_data();
  }
  const bool way_is_clear = send_oam(now);
  const std::size_t added = data_size_;
  if (added == 0) return;
  const bool first_in_line = waiting_.empty();
  const std::size_t sent = way_is_clear && first_in_line ? send_at_once(now) : 0;
  data_size_ = 0;
  if (sent == added) [[likely]]
    return;
  for (std::size_t i = sent; i < added; ++i) hold_back(data_[i], *tallies_[i], now);
  if (way_is_clear && sent == 0) send_by_class(added + catch_up_frames, now);
  claim_line(now);
}

bool WorkerPort::drain(Instant now) {
  waiting_.expire(now - patience_,
                  [&](const auto& entry) { drop(entry.frame, class_of(entry.frame)); });
  const bool more = send_oam(now) && send_by_class(catch_up_frames, now);
  claim_line(now);
  return more;
}

// Follows every change to the class queues.
void WorkerPort::claim_line(Instant now) {
  shaper_.claim(waiting_.empty() ? std::nullopt : std::optional(waiting_.top_class()), now);
  for (std::uint8_t each = 0; each < wire::traffic_classes; ++each)
    overloaded_[each] = overloaded_[each] && waiting_.has_any(each);
}

// Returns whether no OAM is left in front of the data.
bool WorkerPort::send_oam(Instant now) {
  if (oam_.size > 0) send(*queues_.oam, oam_, now);
  if (ordered_.size > 0 && !oam_in_front()) send(*queues_.data, ordered_, now);
  settle_charge(now);
  return ordered_.size == 0 && !oam_in_front();
}

// Data of a class below this must give way to that of another worker.
std::uint8_t WorkerPort::lowest_class(Instant now) const {
  if (relayed_.size > 0 && relayed_.stuck_since < now - longest_relay_wait)
    return wire::traffic_classes;
  const int behind_relay = relayed_.size > 0 ? relayed_class_ + (owed_to_relays_ > 0 ? 1 : 0) : 0;
  return std::max(shaper_.lowest_class(now), static_cast<std::uint8_t>(behind_relay));
}

// Offers the buffered burst as it is, if none of it has to wait. Returns how many frames were sent.
std::size_t WorkerPort::send_at_once(Instant now) {
  const std::span frames(data_.data(), data_size_);
  if (lowest_class(now) > 0) return 0;
  if (shaper_.on() && std::cmp_greater(line_bytes_of(frames), shaper_.allowance(now))) return 0;
  const std::size_t sent = send_and_charge(*queues_.data, frames);
  settle_charge(now);
  note_own_data(sent);
  return sent;
}

void WorkerPort::hold_back(Frame frame, Tally& tally, Instant now) {
  take_back(tally, frame);
  if (!waiting_.admits(frame)) {
    overloaded_[class_of(frame)] = true;
    return drop(frame, class_of(frame));
  }
  if (waiting_.full()) {
    Frame evicted = waiting_.evict().frame;
    overloaded_[class_of(evicted)] = true;
    drop(evicted, class_of(evicted));
  }
  // The bridge is about to give a shared frame the header of its other path.
  if (rte_mbuf_refcnt_read(frame) > 1) rte_pktmbuf_free(std::exchange(frame, copy_of(frame)));
  if (frame != nullptr) waiting_.push({frame, &tally, now});
}

// Returns whether it was only `most` that stopped it.
bool WorkerPort::send_by_class(std::size_t most, Instant now) {
  std::array<ClassQueues::Entry, 2 * burst_size + catch_up_frames> taken;
  std::array<Frame, taken.size()> frames;
  const std::uint8_t lowest = lowest_class(now);
  std::size_t count = 0;
  for (std::int64_t allowance = shaper_.allowance(now);
       count < most && allowance > 0 && !waiting_.empty() && waiting_.top_class() >= lowest;
       ++count) {
    taken[count] = waiting_.take();
    frames[count] = taken[count].frame;
    taken[count].tally->count(frames[count]->pkt_len);
    allowance -= bytes_on_the_line(frames[count]->pkt_len);
    shaper_.count_served(class_of(frames[count]), bytes_on_the_line(frames[count]->pkt_len));
  }
  if (count == 0) return false;
  const std::size_t sent = send_and_charge(*queues_.data, {frames.data(), count});
  settle_charge(now);
  note_own_data(sent);
  while (count-- > sent) {
    take_back(*taken[count].tally, frames[count]);
    shaper_.count_served(class_of(frames[count]),
                         -std::int64_t{bytes_on_the_line(frames[count]->pkt_len)});
    waiting_.put_back(taken[count]);
  }
  return sent == most;
}

void WorkerPort::drop_data() {
  for (std::size_t i = 0; i < data_size_; ++i) {
    take_back(*tallies_[i], data_[i]);
    drop(data_[i], class_of(data_[i]));
  }
  data_size_ = 0;
}

void WorkerPort::drop(Frame frame, std::uint8_t traffic_class) {
  counters.drop(drop_reason_ == Drop::none ? Drop::tx_full : drop_reason_);
  if (drop_reason_ == Drop::none) ++counters.congestion_drops[traffic_class];
  rte_pktmbuf_free(frame);
}

std::size_t WorkerPort::send_and_charge(TxQueue& queue, std::span<Frame> frames) {
  if (!shaper_.on()) return send(queue, frames);
  const std::uint64_t offered = line_bytes_of(frames);
  const std::size_t sent = send(queue, frames);
  uncharged_ += offered - line_bytes_of(frames.subspan(sent));
  return sent;
}

std::size_t WorkerPort::send(TxQueue& queue, std::span<Frame> frames) {
  if (&queue == queues_.data ? queues_.data_relayed : queues_.oam_relayed) {
    return queue.send(frames);
  }
  // The octets are counted first, because a frame that has been sent may be freed at once.
  const std::uint64_t offered = octets_of(frames);
  const std::size_t sent = capture == nullptr ? queue.send(frames) : capture->send(queue, frames);
  counters.sent += {sent, offered - octets_of(frames.subspan(sent))};
  return sent;
}

bool WorkerPort::send_waiting(TxQueue& queue, Backlog& backlog) {
  if (queues_.oam_mac && &backlog == &oam_) address_oam();
  const std::span waiting(backlog.frames.data(), backlog.size);
  // Data is charged by the worker that it comes from, and OAM by the one that has the queue.
  const bool charged_elsewhere = &backlog == &oam_ ? queues_.oam_relayed : &backlog == &relayed_;
  const std::size_t sent =
      charged_elsewhere ? send(queue, waiting) : send_and_charge(queue, waiting);
  if (sent == 0) return false;
  std::ranges::copy(waiting.subspan(sent), waiting.begin());
  backlog.size -= sent;
  backlog.urgent -= std::min(backlog.urgent, sent);
  backlog.stuck_since = never;
  return true;
}

void WorkerPort::send(TxQueue& queue, Backlog& backlog, Instant now) {
  if (send_waiting(queue, backlog)) return;
  backlog.stuck_since = std::min(backlog.stuck_since, now);
  if (now - backlog.stuck_since > longest_wait) discard(backlog);
}

void WorkerPort::discard(Backlog& backlog) {
  backlog.urgent = 0;
  for (Frame frame : std::span(backlog.frames).first(std::exchange(backlog.size, 0)))
    drop(frame, &backlog == &relayed_ ? class_of(frame) : wire::oam_traffic_class);
}

}  // namespace pscd::fastpath
