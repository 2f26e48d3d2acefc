#include "fastpath/ports/kernel/xsk_queues.hpp"

#include <rte_atomic.h>
#include <rte_prefetch.h>
#include <sys/socket.h>

#include <algorithm>

#include "fastpath/ports/kernel/offload/checksum.hpp"

namespace pscd::fastpath {

XskSender::XskSender(xdp::Socket& socket, QueueDrops& drops)
    : socket_(socket),
      drops_(drops),
      descriptor_(socket.descriptor()),
      zero_copy_(socket.zero_copy()),
      free_chunks_(socket.sizes.tx_chunks) {
  for (std::size_t i = 0; i < free_chunks_.size(); ++i) {
    free_chunks_[i] = (socket.sizes.rx_chunks + i) * xdp::Umem::chunk_size;
  }
}

std::size_t XskSender::send(std::span<Frame> frames) {
  reclaim_chunks();
  const auto wanted = static_cast<std::uint32_t>(std::min(frames.size(), free_chunks_.size()));
  const std::uint32_t count = std::min(wanted, xsk_prod_nb_free(&socket_.tx, wanted));
  std::uint32_t queued = 0;
  for (Frame frame : frames.first(count)) {
    if (frame->data_len > xdp::Umem::chunk_size) [[unlikely]] {
      drops_.count(Drop::tx_refused);
      continue;
    }
    std::uint32_t position = 0;
    queued += xsk_ring_prod__reserve(&socket_.tx, 1, &position);
    *xsk_ring_prod__tx_desc(&socket_.tx, position) = {free_chunks_.back(), frame->data_len, 0};
    std::memcpy(socket_.umem.at(free_chunks_.back()), data_of(frame), frame->data_len);
    free_chunks_.pop_back();
  }
  xsk_ring_prod__submit(&socket_.tx, queued);
  free_frames(frames.first(count));
  // A driver that is about to sleep must see the new frames, or we must see its flag.
  if (zero_copy_) rte_smp_mb();
  if (xsk_ring_prod__needs_wakeup(&socket_.tx) != 0) kick(queued);
  return count;
}

void XskSender::reclaim_chunks() {
  std::uint32_t first = 0;
  const std::uint32_t count =
      xsk_ring_cons__peek(&socket_.completions, socket_.sizes.tx_chunks, &first);
  for (std::uint32_t i = 0; i < count; ++i) {
    free_chunks_.push_back(*xsk_ring_cons__comp_addr(&socket_.completions, first + i));
  }
  xsk_ring_cons__release(&socket_.completions, count);
}

// In copy mode a call sends at most 32 frames. It says EAGAIN if there are more or the NIC is busy,
// and EBUSY if it has stopped at a frame that the driver dropped.
void XskSender::kick(std::size_t frames) {
  std::size_t calls_left = frames / 32 + 1;
  for (std::size_t refused = 0; calls_left > 0 && refused <= frames;) {
    if (::send(descriptor_, nullptr, 0, MSG_DONTWAIT) == 0) return;
    if (zero_copy_ || (errno != EAGAIN && errno != EBUSY)) break;
    if (errno == EBUSY) {
      drops_.count(Drop::tx_refused);
      ++refused;
    } else {
      --calls_left;
    }
  }
  stalled_ = true;
}

XskReceiver::XskReceiver(xdp::Socket& socket, XskSender* sender, const Port& port, bool from_veth)
    : socket_(socket),
      sender_(sender),
      port_(port),
      from_veth_(from_veth),
      room_(rte_pktmbuf_data_room_size(port.pool) - std::uint32_t{RTE_PKTMBUF_HEADROOM}) {}

std::size_t XskReceiver::receive(std::span<Frame> into) {
  if (sender_ != nullptr) sender_->retry_if_stalled();
  auto count = static_cast<unsigned>(std::min<std::size_t>(waiting(), into.size()));
  if (count > 0 && rte_pktmbuf_alloc_bulk(port_.pool, into.data(), count) != 0) count = 0;
  if (count > 0) copy_and_refill(into.first(count));
  if (xsk_ring_prod__needs_wakeup(&socket_.fill) != 0) {
    recv(socket_.descriptor(), nullptr, 0, MSG_DONTWAIT);
  }
  // XDP does not say which frames have an unfinished checksum, so each is examined.
  if (from_veth_ && port_.state.client) {
    for (Frame frame : into.first(count)) {
      offload::finish_any_checksum({data_of(frame), frame->data_len});
    }
  }
  return count;
}

// libxdp's own count can be out of date, and a short burst must mean that the ring is empty.
std::uint32_t XskReceiver::waiting() const {
  return std::atomic_ref(*socket_.rx.producer).load(std::memory_order_acquire) -
         socket_.rx.cached_cons;
}

// A frame that does not fit is handed on truncated, and the worker counts it.
void XskReceiver::copy_and_refill(std::span<Frame> into) {
  const auto count = static_cast<std::uint32_t>(into.size());
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  socket_.rx.cached_prod = socket_.rx.cached_cons + count;
  xsk_ring_cons__peek(&socket_.rx, count, &from);
  xsk_ring_prod__reserve(&socket_.fill, count, &to);
  const auto entry = [&](std::uint32_t i) { return xsk_ring_cons__rx_desc(&socket_.rx, from + i); };
  for (std::uint32_t i = 0; i < count; ++i) {
    constexpr std::uint32_t ahead = 4;
    if (i + ahead < count) rte_prefetch0(socket_.umem.at(entry(i + ahead)->addr));
    const xdp_desc received = *entry(i);
    into[i]->pkt_len = received.len;
    into[i]->data_len = static_cast<std::uint16_t>(std::min(received.len, room_));
    std::memcpy(data_of(into[i]), socket_.umem.at(received.addr), into[i]->data_len);
    *xsk_ring_prod__fill_addr(&socket_.fill, to + i) =
        received.addr - received.addr % xdp::Umem::chunk_size;
  }
  xsk_ring_prod__submit(&socket_.fill, count);
  xsk_ring_cons__release(&socket_.rx, count);
}

}  // namespace pscd::fastpath
