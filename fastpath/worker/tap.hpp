// Copies of one port's frames, on their way from one worker to the slow path. What finds no room is
// counted, so a capture never holds up the port.
#pragma once

#include "base/spsc.hpp"
#include "fastpath/worker/captured.hpp"
#include "fastpath/worker/queue.hpp"

namespace pscd::fastpath {

class Tap {
 public:
  explicit Tap(bool oam_only) : oam_only_(oam_only) { ring_.touch(); }

  // For the worker. The second copies what the queue takes.
  void copy(std::span<const Frame> frames, bool outgoing);
  std::size_t send(TxQueue& queue, std::span<Frame> frames);

  // For the slow path. Appends at most a ring's worth.
  void take(std::vector<Captured>& into);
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
