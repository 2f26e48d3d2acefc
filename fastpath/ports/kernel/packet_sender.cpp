#include "fastpath/ports/kernel/packet_sender.hpp"

#include <sys/socket.h>

namespace pscd::fastpath {
namespace {

// No link refuses a frame this short for its size. So OAM always waits for room.
constexpr std::size_t never_too_long = 128;

constexpr std::uint32_t left_in_ring = TP_STATUS_SEND_REQUEST | TP_STATUS_WRONG_FORMAT;

}  // namespace

// A veth refuses a frame that is too long for its peer, with the same error as for a full queue. If
// a shorter frame is taken next, the queue was not full, and the frames in between are given up.
std::size_t PacketSender::send(std::span<Frame> frames) {
  std::size_t done = 0;  // Those before this have been sent or given up.
  for (std::size_t at = 0; at < frames.size();) {
    const std::size_t most = at == done ? std::min(burst_size, frames.size() - at) : 1;
    const auto [sent, stop] = offer(frames.subspan(at, most));
    if (sent > 0) {
      drops_.count(Drop::tx_refused, at - done);
      done = at += sent;
    }
    if (stop == Stop::none) continue;
    if (stop == Stop::malformed) {
      drops_.count(Drop::tx_refused, ++at - done);
      done = at;
      continue;
    }
    const std::size_t size = frames[at]->data_len;
    if (stop == Stop::no_room || size <= never_too_long) break;
    while (at < frames.size() && frames[at]->data_len >= size) ++at;
  }
  free_frames(frames.first(done));
  return done;
}

PacketSender::Outcome PacketSender::offer(std::span<const Frame> frames) {
  std::size_t written = 0;
  Stop stop = Stop::none;
  while (written < frames.size() && (stop = write(next_ + written, frames[written])) == Stop::none)
    ++written;
  if (written == 0) return {0, stop};

  const auto kick = [&] { return ::send(socket_, nullptr, 0, MSG_DONTWAIT) < 0 ? errno : 0; };
  int error = kick();
  // The first call after the interface has been down reports only that.
  if (error == ENETDOWN) error = kick();

  std::size_t sent = written;
  for (; sent > 0; --sent) {
    const std::uint32_t status = ring_.status(next_ + sent - 1);
    if ((status & left_in_ring) == 0) break;
    stop = error == ENOBUFS ? Stop::not_taken : Stop::no_room;
    if ((status & TP_STATUS_WRONG_FORMAT) != 0) stop = Stop::malformed;
    ring_.set_status(next_ + sent - 1, TP_STATUS_AVAILABLE);
  }
  next_ += sent;
  return {sent, stop};
}

PacketSender::Stop PacketSender::write(std::size_t position, Frame frame) const {
  constexpr std::size_t virtio_at = sizeof(tpacket2_hdr);
  constexpr std::size_t frame_at = virtio_at + sizeof(VirtioHeader);
  if (frame_at + frame->data_len > ring_.slot_size) return Stop::malformed;
  if ((ring_.status(position) & TP_STATUS_SENDING) != 0) return Stop::no_room;

  // The kernel copies the linear part. The rest it would leave in the slot, where a receiver behind
  // a veth could still be reading it when the slot is used again.
  VirtioHeader work{};
  work.linear_size = frame->data_len;
  std::memcpy(ring_.slot(position) + virtio_at, &work, sizeof work);
  std::memcpy(ring_.slot(position) + frame_at, data_of(frame), frame->data_len);
  ring_.header(position).tp_len = static_cast<std::uint32_t>(sizeof work + frame->data_len);
  ring_.set_status(position, TP_STATUS_SEND_REQUEST);
  return Stop::none;
}

}  // namespace pscd::fastpath
