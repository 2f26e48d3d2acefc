#include "fastpath/worker/outlet.hpp"

#include <algorithm>

namespace pscd::fastpath {
namespace {

// A port that takes nothing for this long is broken, not busy. What waits for it is out of date,
// and the shard should stop retrying.
constexpr Duration patience = 50ms;

}  // namespace

Outlet::~Outlet() {
  close(Drop::link_down);
  free_frames({spare_.data(), spare_size_});
}

void Outlet::close(Drop reason) {
  closed_ = reason;
  if (reason != Drop::none) flush(Instant{});
}

// What is waiting goes first, so that the same few buffers come back and stay in the cache.
bool Outlet::restock() {
  if (closed_ == Drop::none && oam_.size > 0 && oam_.size <= spare_count)
    send_waiting(*wiring_.oam, oam_);
  if (rte_pktmbuf_alloc_bulk(wiring_.pool, spare_.data(), spare_count) != 0) return false;
  spare_size_ = spare_count;
  return true;
}

std::size_t Outlet::relay_oam(RxQueue& from) {
  const std::size_t count = from.receive(std::span(oam_.frames).subspan(oam_.size));
  oam_.size += count;
  return count;
}

std::size_t Outlet::relay_data(RxQueue& from, std::size_t most, Instant now) {
  const std::size_t room = most - std::min(most, relayed_.size);
  const std::size_t count = from.receive(std::span(relayed_.frames).subspan(relayed_.size, room));
  relayed_.size += count;
  if (relayed_.size == 0) return count;
  flush(now);
  if (closed_ == Drop::none && !oam_in_front()) send(*wiring_.data, relayed_, now);
  return count;
}

void Outlet::flush(Instant now) {
  std::size_t sent = 0;
  if (closed_ != Drop::none) [[unlikely]] {
    for (Backlog* backlog : {&oam_, &ordered_, &relayed_}) {
      discard(*backlog, closed_);
      backlog->stuck_since = never;
    }
  } else {
    if (oam_.size > 0) send(*wiring_.oam, oam_, now);
    if (ordered_.size > 0 && !oam_in_front()) send(*wiring_.data, ordered_, now);
    if (data_size_ > 0 && ordered_.size == 0 && !oam_in_front()) {
      sent = send(*wiring_.data, {data_.data(), data_size_});
    }
  }
  if (sent < data_size_) [[unlikely]]
    drop_data(sent);
  data_size_ = 0;
}

void Outlet::drop_data(std::size_t from) {
  for (std::size_t i = from; i < data_size_; ++i) {
    --tallies_[i]->frames;
    tallies_[i]->octets -= data_[i]->pkt_len;
  }
  counters.drop(closed_ == Drop::none ? Drop::tx_full : closed_, data_size_ - from);
  free_frames(std::span(data_).subspan(from, data_size_ - from));
  data_size_ = 0;
}

std::size_t Outlet::send(TxQueue& queue, std::span<Frame> frames) {
  if (&queue == wiring_.data ? wiring_.data_relayed : wiring_.oam_relayed) {
    return queue.send(frames);
  }
  // A frame that has been sent is no longer ours to read.
  const std::uint64_t offered = octets_of(frames);
  const std::size_t sent = tap == nullptr ? queue.send(frames) : tap->send(queue, frames);
  counters.sent += {sent, offered - octets_of(frames.subspan(sent))};
  return sent;
}

bool Outlet::send_waiting(TxQueue& queue, Backlog& backlog) {
  const std::span waiting(backlog.frames.data(), backlog.size);
  const std::size_t sent = send(queue, waiting);
  if (sent == 0) return false;
  std::ranges::copy(waiting.subspan(sent), waiting.begin());
  backlog.size -= sent;
  backlog.stuck_since = never;
  return true;
}

void Outlet::send(TxQueue& queue, Backlog& backlog, Instant now) {
  if (send_waiting(queue, backlog)) return;
  backlog.stuck_since = std::min(backlog.stuck_since, now);
  if (now - backlog.stuck_since > patience) discard(backlog, Drop::tx_full);
}

void Outlet::discard(Backlog& backlog, Drop reason) {
  counters.drop(reason, backlog.size);
  free_frames({backlog.frames.data(), backlog.size});
  backlog.size = 0;
}

}  // namespace pscd::fastpath
