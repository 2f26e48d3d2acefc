// One worker's way out through one port. OAM waits for room and goes first; data that finds none is
// dropped and counted.
#pragma once

#include "fastpath/worker/queue.hpp"
#include "fastpath/worker/status.hpp"
#include "fastpath/worker/tap.hpp"

namespace pscd::fastpath {

class Outlet {
 public:
  struct Wiring {
    TxQueue* data = nullptr;
    TxQueue* oam = nullptr;  // may be the same queue
    rte_mempool* pool = nullptr;
    // A relayed queue leads to another worker, which counts what is sent.
    bool data_relayed = false;
    bool oam_relayed = false;
  };

  explicit Outlet(const Wiring& wiring) : wiring_(wiring) {}
  ~Outlet();
  Outlet(const Outlet&) = delete;
  Outlet& operator=(const Outlet&) = delete;

  // Drop::none opens the outlet; anything else is the reason to discard all that it is given.
  void close(Drop reason);
  Drop closed() const { return closed_; }
  void set_longest_frame(std::uint32_t bytes) { longest_ = bytes; }
  std::uint32_t longest_frame() const { return longest_; }
  rte_mempool* pool() const { return wiring_.pool; }

  // As Outputs::frame.
  std::uint8_t* oam_frame(std::size_t size, bool with_data) {
    Backlog& backlog = with_data ? ordered_ : oam_;
    if (backlog.size == Backlog::capacity || size > std::min(longest_, room_) ||
        (spare_size_ == 0 && !restock())) [[unlikely]] {
      return nullptr;
    }
    Frame frame = backlog.frames[backlog.size++] = spare_[--spare_size_];
    frame->data_len = static_cast<std::uint16_t>(size);
    frame->pkt_len = static_cast<std::uint32_t>(size);
    return data_of(frame);
  }

  // Takes a data frame, at most a burst between flushes. `tally` counts it unless it is dropped
  // here, which keeps our own congestion out of the path's measured loss.
  void add(Frame frame, Tally& tally) {
    tally.count(frame->pkt_len);
    tallies_[data_size_] = &tally;
    data_[data_size_++] = frame;
  }

  // Takes over what another worker has to send, as far as there is room.
  std::size_t relay_oam(RxQueue& from);
  std::size_t relay_data(RxQueue& from, std::size_t most, Instant now);

  bool idle() const { return data_size_ + oam_.size + ordered_.size == 0; }
  void flush(Instant now);
  // Drops the data that waits for a flush, as if the port had no room.
  void shed_data() { drop_data(0); }

  PortCounters counters;
  Tap* tap = nullptr;  // while the port is being captured

 private:
  struct Backlog {
    static constexpr std::size_t capacity = 1024;
    std::size_t size = 0;
    Instant stuck_since = never;
    std::array<Frame, capacity> frames{};
  };

  static constexpr unsigned spare_count = 32;

  bool oam_in_front() const { return oam_.size > 0 && wiring_.oam == wiring_.data; }
  bool restock();
  void drop_data(std::size_t from);
  bool send_waiting(TxQueue& queue, Backlog& backlog);
  std::size_t send(TxQueue& queue, std::span<Frame> frames);
  void send(TxQueue& queue, Backlog& backlog, Instant now);
  void discard(Backlog& backlog, Drop reason);

  Wiring wiring_;
  std::uint32_t room_ =
      rte_pktmbuf_data_room_size(wiring_.pool) - std::uint32_t{RTE_PKTMBUF_HEADROOM};
  Drop closed_ = Drop::link_down;
  std::uint32_t longest_ = 0;
  std::size_t data_size_ = 0;
  std::size_t spare_size_ = 0;
  std::array<Frame, 2 * burst_size> data_{};  // twice: both paths of a domain may use one port
  std::array<Tally*, 2 * burst_size> tallies_{};
  std::array<Frame, spare_count> spare_{};
  Backlog oam_;
  Backlog ordered_;  // waits like OAM, but goes by the data queue
  Backlog relayed_;
};

}  // namespace pscd::fastpath
