// The OAM that the engine has written and the host has not taken yet.
//
// The engine writes whole Ethernet frames. Each LSP's outgoing label is set to its handle, so the
// frame itself says whose it is, and the host is shown only what follows the labels.
#pragma once

#include <bit>
#include <vector>

#include "engine/wire/mpls.hpp"

namespace pscd::api::core {

class Outbox {
 public:
  struct alignas(64) Cell {
    std::uint32_t lsp() const { return wire::load32(&frame[wire::ethernet_size]) >> 12; }
    std::uint16_t traffic_class() const { return frame[wire::ethernet_size + 2] >> 1 & 7; }

    std::uint8_t size;
    std::uint8_t port;
    bool with_data;
    std::array<std::uint8_t, 125> frame;
  };

  explicit Outbox(std::size_t at_least)
      : cells_(std::bit_ceil(at_least)), mask_(cells_.size() - 1) {}

  // As Outputs::frame().
  std::uint8_t* add(std::uint16_t port, std::size_t size, bool with_data) {
    if (end_ - first_ > mask_ || size > sizeof(Cell::frame)) [[unlikely]]
      return nullptr;
    Cell& cell = at(end_++);
    cell.size = static_cast<std::uint8_t>(size);
    cell.port = static_cast<std::uint8_t>(port);
    cell.with_data = with_data;
    return cell.frame.data();
  }

  // The cell lasts until the next add(). An empty outbox starts again at its first cell, which is
  // still in the cache.
  const Cell* take() {
    if (first_ == end_) return nullptr;
    const Cell* cell = &at(first_++);
    if (first_ == end_) first_ = end_ = 0;
    return cell;
  }

  void discard(std::uint32_t lsp) {
    std::size_t kept = first_;
    for (std::size_t next = first_; next != end_; ++next) {
      if (at(next).lsp() != lsp) at(kept++) = at(next);
    }
    end_ = kept;
  }

 private:
  Cell& at(std::size_t position) { return cells_[position & mask_]; }

  std::vector<Cell> cells_;
  std::size_t mask_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace pscd::api::core
