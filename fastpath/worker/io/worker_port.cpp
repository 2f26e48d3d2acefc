#include "fastpath/worker/io/worker_port.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {
namespace {

// A port that takes nothing for this long is broken, not busy. What waits for it is out of date,
// and the shard should stop retrying.
constexpr Duration longest_wait = 50ms;

}  // namespace

void WorkerPort::connect(const TxQueues& queues) {
  queues_ = queues;
  copies_ = queues.data->copies();
  room_ = rte_pktmbuf_data_room_size(queues.pool) - std::uint32_t{RTE_PKTMBUF_HEADROOM};
}

void WorkerPort::disconnect() {
  set_drop_reason(Drop::link_down);
  free_frames({spare_.data(), std::exchange(spare_size_, 0)});
  queues_ = {};
  room_ = longest_ = 0;
  copies_ = false;
}

// Refusing the frame would have the shard try again in every pass.
std::uint8_t* WorkerPort::room_to_discard(std::size_t size) {
  if (size > discarded_.size()) return nullptr;
  counters.drop(Drop::link_down);
  return discarded_.data();
}

// LMP's Test messages for the port itself are not MPLS, and keep their address.
void WorkerPort::address_oam() {
  for (Frame frame : std::span(oam_.frames).first(oam_.size)) {
    if (wire::load16(data_of(frame) + wire::ethertype_at) == wire::ethertype_mpls)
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
  const std::size_t count = from.receive(std::span(oam_.frames).subspan(oam_.size));
  oam_.size += count;
  return count;
}

std::size_t WorkerPort::relay_data(RxQueue& from, std::size_t most, Instant now) {
  const std::size_t room = most - std::min(most, relayed_.size);
  const std::size_t count = from.receive(std::span(relayed_.frames).subspan(relayed_.size, room));
  relayed_.size += count;
  if (relayed_.size == 0) return count;
  flush(now);
  if (drop_reason_ == Drop::none && !oam_in_front()) send(*queues_.data, relayed_, now);
  return count;
}

void WorkerPort::flush(Instant now) {
  std::size_t sent = 0;
  if (drop_reason_ != Drop::none) [[unlikely]] {
    for (Backlog* backlog : {&oam_, &ordered_, &relayed_}) {
      discard(*backlog, drop_reason_);
      backlog->stuck_since = never;
    }
  } else {
    if (oam_.size > 0) send(*queues_.oam, oam_, now);
    if (ordered_.size > 0 && !oam_in_front()) send(*queues_.data, ordered_, now);
    if (data_size_ > 0 && ordered_.size == 0 && !oam_in_front()) {
      sent = send(*queues_.data, {data_.data(), data_size_});
    }
    if (data_waits_) [[unlikely]]
      sent = keep_data(sent);
  }
  if (sent < data_size_) [[unlikely]]
    drop_data(sent);
  data_size_ = 0;
}

// Moves unsent data to the backlog, as far as there is room. Returns where the rest begins.
std::size_t WorkerPort::keep_data(std::size_t from) {
  for (; from < data_size_ && ordered_.size < Backlog::capacity; ++from)
    ordered_.frames[ordered_.size++] = data_[from];
  data_waits_ = ordered_.size > 0;
  overloaded_ = from < data_size_ || (overloaded_ && ordered_.size >= Backlog::capacity / 2);
  return from;
}

void WorkerPort::drop_data(std::size_t from) {
  for (std::size_t i = from; i < data_size_; ++i) {
    --tallies_[i]->frames;
    tallies_[i]->octets -= data_[i]->pkt_len;
  }
  counters.drop(drop_reason_ == Drop::none ? Drop::tx_full : drop_reason_, data_size_ - from);
  free_frames(std::span(data_).subspan(from, data_size_ - from));
  data_size_ = 0;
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
  const std::size_t sent = send(queue, waiting);
  if (sent == 0) return false;
  std::ranges::copy(waiting.subspan(sent), waiting.begin());
  backlog.size -= sent;
  backlog.stuck_since = never;
  return true;
}

void WorkerPort::send(TxQueue& queue, Backlog& backlog, Instant now) {
  if (send_waiting(queue, backlog)) return;
  backlog.stuck_since = std::min(backlog.stuck_since, now);
  if (now - backlog.stuck_since > longest_wait) discard(backlog, Drop::tx_full);
}

void WorkerPort::discard(Backlog& backlog, Drop reason) {
  counters.drop(reason, backlog.size);
  free_frames({backlog.frames.data(), backlog.size});
  backlog.size = 0;
}

}  // namespace pscd::fastpath
