// Carries copies of one port's frames from one worker to the slow path. A frame that finds no room
// is counted as missed, so a capture never holds up the port.
#pragma once

#include <array>

#include "base/spsc.hpp"
#include "fastpath/worker/io/captured.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

// Whether a capture of OAM alone includes the frame.
bool is_any_oam(wire::Bytes frame);

class CaptureRing {
 public:
  explicit CaptureRing(bool oam_only) : oam_only_(oam_only) { ring_.touch(); }

  // These two are for the worker. send() offers the frames to the queue, and copies those it takes.
  void copy(std::span<const Frame> frames, bool outgoing);
  std::size_t send(TxQueue& queue, std::span<Frame> frames);

  // For the slow path. Appends at most a ring's worth.
  void take(std::vector<Captured>& into);
  bool oam_only() const { return oam_only_; }
  std::uint64_t missed() const { return missed_; }

 private:
  // A record is a Heading and then the frame, in as many cells as they need.
  using Cell = std::array<std::uint8_t, 64>;
  struct Heading {
    Instant at;
    std::uint16_t size;
    bool outgoing;
  };
  static constexpr std::size_t ring_cells = 65'536;
  static constexpr std::size_t cells_for(std::size_t size) {
    return (sizeof(Heading) + size + sizeof(Cell) - 1) / sizeof(Cell);
  }
  using Record = std::array<Cell, (sizeof(Heading) + UINT16_MAX) / sizeof(Cell) + 1>;

  bool oam_only_;
  std::atomic<std::uint64_t> missed_ = 0;
  Spsc<Cell> ring_{ring_cells};
  Record written_{};
  Record read_{};
};

}  // namespace pscd::fastpath
