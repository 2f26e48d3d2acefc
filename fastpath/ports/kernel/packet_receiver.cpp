#include "fastpath/ports/kernel/packet_receiver.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include "fastpath/ports/kernel/offload/checksum.hpp"

namespace pscd::fastpath {

struct PacketReceiver::Slot {
  // The kernel takes the outer tag out of a frame, and counts all positions without it.
  std::size_t tag_size() const { return (header.tp_status & TP_STATUS_VLAN_VALID) != 0 ? 4 : 0; }
  std::size_t full_size() const { return header.tp_len + tag_size(); }
  std::size_t checksum_start() const { return work.checksum_start + tag_size(); }
  bool unfinished() const { return (work.flags & VirtioHeader::needs_checksum) != 0; }
  bool truncated() const { return header.tp_snaplen < header.tp_len; }
  bool queued_whole() const { return (header.tp_status & TP_STATUS_COPY) != 0; }

  // Writes what the slot has of the frame, with its tag, as far as it fits. Returns the size.
  std::size_t copy_to(std::span<std::uint8_t> to) const {
    const std::size_t size = std::min<std::size_t>(header.tp_snaplen, to.size() - tag_size());
    std::memcpy(&to[tag_size()], data, size);
    if (tag_size() != 0) {
      std::memcpy(to.data(), data, wire::ethertype_at);
      wire::store16(&to[wire::ethertype_at], header.tp_vlan_tpid);
      wire::store16(&to[wire::ethertype_at + 2], header.tp_vlan_tci);
    }
    return size + tag_size();
  }

  const tpacket2_hdr& header;
  const std::uint8_t* data;
  VirtioHeader work;
};

PacketReceiver::PacketReceiver(const PacketSocket& socket, const Port& port, QueueDrops& drops)
    : socket_(socket),
      ring_(socket.rx()),
      port_(port),
      drops_(drops),
      room_(rte_pktmbuf_data_room_size(port.pool) - std::size_t{RTE_PKTMBUF_HEADROOM}) {}

std::size_t PacketReceiver::receive(std::span<Frame> into) {
  constexpr int most_drops = 8;  // Each may have cost a copy of 64 KiB.
  std::size_t next = next_.load(std::memory_order_relaxed);
  const auto ready = [&] { return (ring_.status(next) & TP_STATUS_USER) != 0; };
  if (ready() && fill() == Fill::full) ++times_full_;

  std::size_t count = 0;
  int dropped = 0;
  while (count < into.size() && dropped < most_drops && (!segmenter_.empty() || ready())) {
    Frame frame = rte_pktmbuf_alloc(port_.pool);
    if (frame == nullptr) break;
    Drop reason = Drop::none;
    if (segmenter_.empty()) {
      const Slot slot = slot_at(next);
      const bool whole = slot.work.gso_type == VirtioHeader::whole;
      reason = whole ? copy_whole(slot, frame) : start_segmenting(slot);
      ring_.set_status(next++, TP_STATUS_KERNEL);
    }
    if (!segmenter_.empty()) {
      rte_pktmbuf_append(frame, static_cast<std::uint16_t>(segmenter_.next_size()));
      segmenter_.take(data_of(frame));
    }
    if (reason == Drop::none) [[likely]] {
      into[count++] = frame;
    } else {
      rte_pktmbuf_free(frame);
      drops_.count(reason);
      ++dropped;
    }
  }
  next_.store(next, std::memory_order_relaxed);
  gave_up_ = dropped == most_drops;
  if (port_.state.client) return count;
  const std::size_t kept =
      SocketFilter::keep_network_frames(into.first(count), port_.state.address);
  gave_up_ = gave_up_ || (count == into.size() && kept < count);
  return kept;
}

RxQueue::Fill PacketReceiver::fill() const {
  const std::size_t mark = next_.load(std::memory_order_relaxed) + ring_.slots / 4 * 3 - 1;
  return (ring_.status(mark) & TP_STATUS_USER) != 0 ? Fill::full : Fill::has_room;
}

// The kernel has one count for the frames that found the ring full, and for those whose kind of
// segmentation a virtio header cannot describe: SCTP's, and before Linux 6.2 UDP's. If the ring has
// not been nearly full since the last count, they were of the second kind.
void PacketReceiver::collect_kernel_drops() {
  const std::uint64_t before = std::exchange(times_full_collected_, times_full_);
  const std::uint32_t dropped = socket_.take_drop_count();
  const bool overflowed = fill() == Fill::full || times_full_ != before;
  drops_.count(overflowed ? Drop::rx_full : Drop::bad_offload, dropped);
}

PacketReceiver::Slot PacketReceiver::slot_at(std::size_t position) const {
  const tpacket2_hdr& header = ring_.header(position);
  Slot slot{header, ring_.slot(position) + header.tp_mac, {}};
  // A frame of which nothing fits has no virtio header either.
  if (header.tp_snaplen > 0)
    std::memcpy(&slot.work, slot.data - sizeof slot.work, sizeof slot.work);
  return slot;
}

// A frame that does not fit is handed on truncated, and the worker counts it.
Drop PacketReceiver::copy_whole(const Slot& slot, Frame frame) {
  if (slot.queued_whole()) [[unlikely]]
    read_queued({});
  const std::span bytes(data_of(frame), slot.copy_to({data_of(frame), room_}));
  frame->data_len = static_cast<std::uint16_t>(bytes.size());
  frame->pkt_len = static_cast<std::uint32_t>(slot.full_size());
  if (!slot.unfinished() || bytes.size() < slot.full_size()) return Drop::none;
  return offload::finish_checksum_at(bytes, slot.checksum_start(), slot.work.checksum_offset)
             ? Drop::none
             : Drop::bad_offload;
}

Drop PacketReceiver::start_segmenting(const Slot& slot) {
  const std::span<std::uint8_t> buffer = segmenter_.buffer();
  if (slot.truncated() && !(slot.queued_whole() && read_queued(buffer.subspan(slot.tag_size())))) {
    return Drop::rx_full;
  }
  slot.copy_to(buffer);

  const int type = slot.work.gso_type & ~VirtioHeader::with_ecn;
  const bool tcp = type == VirtioHeader::tcp_ipv4 || type == VirtioHeader::tcp_ipv6;
  if (!tcp && type != VirtioHeader::udp) return Drop::bad_offload;
  offload::Segmenter::Request request{tcp ? std::uint8_t{IPPROTO_TCP} : std::uint8_t{IPPROTO_UDP},
                                      std::nullopt, slot.work.gso_size};
  if (slot.unfinished()) request.header_at = slot.checksum_start();
  if (!segmenter_.load(slot.full_size(), request)) return Drop::bad_offload;
  if (segmenter_.next_size() <= room_) return Drop::none;
  segmenter_.clear();
  return Drop::too_long;
}

// Takes the next frame off the socket's own queue, and keeps as much of it as fits.
bool PacketReceiver::read_queued(std::span<std::uint8_t> into) const {
  VirtioHeader work;
  std::array<iovec, 2> parts{{{&work, sizeof work}, {into.data(), into.size()}}};
  msghdr message{};
  message.msg_iov = parts.data();
  message.msg_iovlen = parts.size();
  const auto read = [&] { return recvmsg(socket_.descriptor(), &message, MSG_DONTWAIT) >= 0; };
  // The first call after the interface has been down reports only that.
  return read() || (errno == ENETDOWN && read());
}

}  // namespace pscd::fastpath
