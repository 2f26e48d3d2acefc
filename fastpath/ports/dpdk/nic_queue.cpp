#include "fastpath/ports/dpdk/nic_queue.hpp"

#include <cstring>

namespace pscd::fastpath {

NicQueue::~NicQueue() { free_frames(unread_); }

// Only a call that returns nothing shows that the ring is empty. Vector paths end a burst early at
// the end of the ring or of a cache line, and return nothing if they are given room for only a few.
std::size_t NicQueue::receive(std::span<Frame> into) {
  std::size_t count = 0;
  while (count < into.size()) {
    std::size_t more = 0;
    if (unread_.empty() && into.size() - count >= driver_burst) {
      more = rte_eth_rx_burst(device_, queue_, &into[count], driver_burst);
    } else {
      if (unread_.empty())
        unread_ = {ahead_.data(), rte_eth_rx_burst(device_, queue_, ahead_.data(), driver_burst)};
      more = std::min(unread_.size(), into.size() - count);
      std::ranges::copy(unread_.first(more), &into[count]);
      unread_ = unread_.subspan(more);
    }
    if (more == 0) break;
    count += more;
  }
  // A NIC may use less of a buffer than there is: em rounds its size down to a power of two.
  for (Frame frame : into.first(count)) {
    if (frame->nb_segs > 1) [[unlikely]]
      rte_pktmbuf_linearize(frame);
  }
  return count;
}

// Virtual NICs do not pad a short frame, and i40e, ice and iavf must never be given one of under 17
// bytes. It is padded in a copy, since the caller has counted the length of a frame that may come
// back.
bool NicQueue::needs_copy(Frame frame) const {
  return frame->pkt_len < wire::shortest_frame || (frame->pool != pool_ && !traits_.copies);
}

Frame NicQueue::padded_copy(Frame frame) const {
  Frame copy = rte_pktmbuf_copy(frame, pool_, 0, UINT32_MAX);
  if (copy == nullptr || copy->pkt_len >= wire::shortest_frame) return copy;
  const auto padding = static_cast<std::uint16_t>(wire::shortest_frame - copy->pkt_len);
  std::memset(data_of(copy) + copy->data_len, 0, padding);
  copy->pkt_len = copy->data_len = wire::shortest_frame;
  return copy;
}

std::size_t NicQueue::send(std::span<Frame> frames) {
  if (std::ranges::none_of(frames, [this](Frame frame) { return needs_copy(frame); }))
    return EthdevQueue::send(frames);
  std::size_t count = 0;
  std::size_t more = 0;
  do {
    more = send_with_copies(frames.subspan(count, std::min(burst_size, frames.size() - count)));
    count += more;
  } while (more == burst_size && count < frames.size());
  return count;
}

std::size_t NicQueue::send_with_copies(std::span<Frame> frames) {
  std::array<Frame, burst_size> burst;
  std::array<bool, burst_size> copied;
  std::size_t ready = 0;
  for (; ready < frames.size(); ++ready) {
    copied[ready] = needs_copy(frames[ready]);
    burst[ready] = copied[ready] ? padded_copy(frames[ready]) : frames[ready];
    if (burst[ready] == nullptr) break;
  }
  const std::size_t sent = EthdevQueue::send({burst.data(), ready});
  for (std::size_t i = 0; i < ready; ++i) {
    if (copied[i]) rte_pktmbuf_free(i < sent ? frames[i] : burst[i]);
  }
  return sent;
}

// The worker would never see the overflow of a ring that it takes to be deeper than it is. If the
// ring is deeper than this says, a backlog counts as an overflow, so a check in it is not missed.
std::size_t NicQueue::depth() const {
  return driver_burst + (traits_.usual_ring != 0 ? std::min(depth_, traits_.usual_ring) : depth_);
}

// A descriptor that is unavailable has not been given back to the NIC, so it is no room either.
RxQueue::Fill NicQueue::fill() const {
  if (traits_.lossless) return Fill::has_room;
  if (traits_.slow_status) return Fill::unknown;
  const auto offset = static_cast<std::uint16_t>(depth_ * 3 / 4 - 1);
  const int status = rte_eth_rx_descriptor_status(device_, queue_, offset);
  if (status < 0) return Fill::unknown;
  return status == RTE_ETH_RX_DESC_AVAIL ? Fill::has_room : Fill::full;
}

}  // namespace pscd::fastpath
