#include "fastpath/worker/io/capture_ring.hpp"

#include "engine/wire/label_stack.hpp"

namespace pscd::fastpath {

bool is_any_oam(wire::Bytes frame) {
  const wire::Stack stack = wire::decode_stack(frame);
  return stack.is_oam() || wire::is_section_oam(frame) ||
         stack.control == wire::channel_header(wire::Channel::pseudowire_status) ||
         stack.control == wire::channel_header(wire::Channel::echo);
}

void CaptureRing::copy(std::span<const Frame> frames, bool outgoing) {
  const Instant now = std::chrono::steady_clock::now();
  auto* record = reinterpret_cast<std::uint8_t*>(written_.data());
  for (Frame frame : frames) {
    if (oam_only_ && !is_any_oam(bytes_of(frame))) continue;
    const Heading heading{now, frame->data_len, outgoing};
    if (ring_.room() < cells_for(heading.size)) {
      ++missed_;
      continue;
    }
    std::memcpy(record, &heading, sizeof heading);
    std::memcpy(record + sizeof heading, data_of(frame), heading.size);
    ring_.push({written_.data(), cells_for(heading.size)});
  }
}

// A second reference keeps each frame alive until we know whether the queue took it.
std::size_t CaptureRing::send(TxQueue& queue, std::span<Frame> frames) {
  for (Frame frame : frames) rte_mbuf_refcnt_update(frame, 1);
  const std::size_t sent = queue.send(frames);
  copy(frames.first(sent), true);
  free_frames(frames);
  return sent;
}

void CaptureRing::take(std::vector<Captured>& into) {
  const auto* record = reinterpret_cast<const std::uint8_t*>(read_.data());
  for (std::size_t cells = 0; cells < ring_cells && ring_.pop({read_.data(), 1}) == 1;) {
    Heading heading{};
    std::memcpy(&heading, record, sizeof heading);
    cells += 1 + ring_.pop({&read_[1], cells_for(heading.size) - 1});
    const std::uint8_t* frame = record + sizeof heading;
    into.push_back({heading.at, heading.outgoing, {frame, frame + heading.size}});
  }
}

}  // namespace pscd::fastpath
