// One worker's side of one port: its transmit buffers, its counters and its capture. OAM is sent
// first, and waits only for room in the transmit queue. Data is sent at once too, unless that queue
// is full or the port's rate is used up. Then it waits in the class queues.
//
// It outlives the port's device: without queues it drops every frame as `link_down`.
#pragma once

#include <array>
#include <cstring>
#include <memory>
#include <optional>
#include <vector>

#include "base/invariant.hpp"
#include "fastpath/worker/io/capture_ring.hpp"
#include "fastpath/worker/io/class_queues.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"
#include "fastpath/worker/io/port_counters.hpp"
#include "fastpath/worker/io/port_state.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class WorkerPort {
 public:
  struct TxQueues {
    TxQueue* data = nullptr;
    TxQueue* oam = nullptr;  // may be the same queue
    rte_mempool* pool = nullptr;
    // A relayed queue is a ring to the worker that owns the port's queue, which counts what is
    // sent.
    bool data_relayed = false;
    bool oam_relayed = false;
    std::optional<wire::Mac> oam_mac{};  // the destination of OAM, in place of the LSP's next hop
  };

  WorkerPort() = default;
  ~WorkerPort() { disconnect(); }
  WorkerPort(const WorkerPort&) = delete;
  WorkerPort& operator=(const WorkerPort&) = delete;

  // Without a `state`, no other worker sends on the port.
  void connect(const TxQueues& queues, const PortState* state = nullptr, std::uint8_t worker = 0);
  // Drops what waits to be sent. The counters and the capture stay.
  void disconnect();

  // While a reason is set, every frame to send is dropped for that reason. Drop::none lets them go.
  void set_drop_reason(Drop reason);
  Drop drop_reason() const { return drop_reason_; }
  void set_longest_frame(std::uint32_t bytes) { longest_ = bytes; }
  void set_rate(std::uint64_t bits_per_second);
  // It is 0 while the port has no queues, so that one test of the size turns those frames away too.
  std::uint32_t longest_frame() const { return longest_; }
  Drop why_it_does_not_fit() const { return longest_ == 0 ? Drop::link_down : Drop::too_long; }
  rte_mempool* pool() const { return queues_.pool; }  // null while it has no queues
  const PortState* state() const { return state_; }

  // Returns room for an OAM frame that the next flush sends, or null. See Outputs::frame.
  std::uint8_t* oam_frame(std::size_t size, bool with_data) {
    Backlog& backlog = with_data ? ordered_ : oam_;
    if (backlog.size >= Backlog::capacity || size > std::min(longest_, room_) ||
        (spare_size_ == 0 && !refill_spares())) [[unlikely]] {
      return queues_.pool == nullptr ? room_to_discard(size) : nullptr;
    }
    Frame frame = backlog.frames[backlog.size++] = spare_[--spare_size_];
    frame->data_len = static_cast<std::uint16_t>(size);
    frame->pkt_len = static_cast<std::uint32_t>(size);
    if (with_data) class_of(frame) = wire::oam_traffic_class;
    return data_of(frame);
  }

  // The same for a frame that goes ahead of all other OAM, and has places of its own.
  std::uint8_t* urgent_frame(std::size_t size);
  // Takes an end point's OAM that passes through this node. False if too much OAM is waiting, for
  // some room is kept for our own.
  bool add_oam(Frame frame) {
    if (oam_.size >= Backlog::capacity * 3 / 4) return false;
    oam_.frames[oam_.size++] = frame;
    return true;
  }

  // Returns a copy of a frame in a buffer of this port's pool, or counts why there is none.
  Frame copy_of(Frame frame) {
    if (frame->data_len > room_ || (spare_size_ == 0 && !refill_spares())) [[unlikely]] {
      counters.drop(frame->data_len > room_ ? why_it_does_not_fit() : Drop::no_buffer);
      return nullptr;
    }
    Frame copy = spare_[--spare_size_];
    copy->pkt_len = copy->data_len = frame->data_len;
    copy->port = frame->port;
    class_of(copy) = class_of(frame);
    // The C library picks the widest vector instructions that the CPU has.
    std::memcpy(data_of(copy), data_of(frame), frame->data_len);
    return copy;
  }
  // Whether a frame that has been added is no longer in use after the next flush.
  bool releases_at_flush() const { return copies_; }

  // Buffers a data frame, which must be no longer than longest_frame(). At most one burst may be
  // added between two flushes. `tally` counts the frame only while it is not waiting or dropped
  // here, which keeps our own congestion out of the path's measured loss.
  void add(Frame frame, Tally& tally, std::uint8_t traffic_class) {
    packet_invariant(data_size_ < data_.size(), "a port is flushed after every burst");
    tally.count(frame->pkt_len);
    tallies_[data_size_] = &tally;
    data_[data_size_++] = frame;
    class_of(frame) = traffic_class;
  }

  // Whether add() may be called for a frame that was held back, on top of the one burst. Thousands
  // of those can fall due together, and they fill their queue no more than half. If their class
  // overloads the port, they cannot wait for that to end, and take their chance.
  bool admit_held_frame(std::uint8_t traffic_class, PortId flow) const {
    return data_size_ < burst_size &&
           (overloaded_[traffic_class] ||
            waiting_.is_half_empty_for(traffic_class, flow, data_size_ * longest_));
  }

  // These take the frames that another worker relays to this one, as far as there is room.
  std::size_t relay_oam(RxQueue& from);
  std::size_t relay_data(HandoffRing& from, std::size_t most, Instant now);

  bool idle() const { return data_size_ + oam_.size + ordered_.size == 0; }
  void flush(Instant now);
  // Each pass calls this once, to send some of the data in the class queues. Returns whether more
  // could be sent at once.
  bool has_waiting_data() const { return !waiting_.empty(); }
  bool drain(Instant now);
  // Drops the data that waits for a flush, as if the port had no room.
  void drop_buffered_data() { drop_data(); }

  PortCounters counters;
  CaptureRing* capture = nullptr;  // set while the port is being captured

 private:
  struct Backlog {
    static constexpr std::size_t capacity = 1024;
    static constexpr std::size_t for_urgent_frames = 8;
    std::size_t size = 0;
    std::size_t urgent = 0;  // those at the front
    Instant stuck_since = never;
    std::array<Frame, capacity + for_urgent_frames> frames{};
  };

  static constexpr unsigned spare_count = 32;
  // A port that takes nothing for this long is broken, not busy. What waits for it is out of date,
  // and the shard should stop retrying.
  static constexpr Duration longest_wait = 50ms;

  bool oam_in_front() const { return oam_.size > 0 && queues_.oam == queues_.data; }
  bool refill_spares();
  std::uint8_t* room_to_discard(std::size_t size);
  void address_oam();
  bool send_oam(Instant now);
  std::uint8_t lowest_class(Instant now) const;
  std::size_t send_at_once(Instant now);
  void hold_back(Frame frame, Tally& tally, Instant now);
  bool send_by_class(std::size_t most, Instant now);
  void drop_data();
  void drop(Frame frame, std::uint8_t traffic_class);
  std::size_t send_and_charge(TxQueue& queue, std::span<Frame> frames);
  void send_relayed(Instant now);
  void claim_line(Instant now);
  void note_own_data(std::size_t sent);
  void settle_charge(Instant now) {
    if (uncharged_ > 0) shaper_.charge(std::exchange(uncharged_, 0), now);
  }
  bool send_waiting(TxQueue& queue, Backlog& backlog);
  std::size_t send(TxQueue& queue, std::span<Frame> frames);
  void send(TxQueue& queue, Backlog& backlog, Instant now);
  void discard(Backlog& backlog);

  TxQueues queues_;
  const PortState* state_ = nullptr;
  std::uint32_t room_ = 0;
  Drop drop_reason_ = Drop::link_down;
  bool copies_ = false;
  // By class: it has lost a frame for lack of room, and its queues have not been empty since.
  std::array<bool, wire::traffic_classes> overloaded_{};
  std::uint32_t longest_ = 0;
  std::size_t data_size_ = 0;
  std::size_t spare_size_ = 0;
  std::array<Frame, 2 * burst_size> data_{};  // both paths of a domain may use this port
  std::array<Tally*, 2 * burst_size> tallies_{};
  std::array<Frame, spare_count> spare_{};
  Backlog oam_;
  Backlog ordered_;  // it waits like OAM, but is sent on the data queue: see Outputs::frame
  Backlog relayed_;  // data from other workers
  std::uint8_t relayed_class_ = 0;  // the highest among it
  // While the line is full, so few frames may be on their way here that the rest wait at their own
  // workers, in order of class.
  std::size_t relay_window_ = HandoffRing::size;
  const HandoffRing* next_relay_ = nullptr;  // it has been turned away, so it goes first
  int owed_to_relays_ = 0;  // frames, so that they and our own data of one class get equal shares
  Shaper shaper_;
  std::uint64_t uncharged_ = 0;  // bytes that have been sent, of which the shaper has not been told
  Duration patience_ = longest_wait;  // how long data may wait
  ClassQueues waiting_;
  std::array<std::uint8_t, 256> discarded_{};
};

// The ports of one worker. Every id has one from the start, so adding a port allocates nothing.
class WorkerPorts {
 public:
  WorkerPorts() { connected_.reserve(most_ports); }

  void connect(PortId id, const WorkerPort::TxQueues& queues, const PortState* state = nullptr,
               std::uint8_t worker = 0) {
    invariant(id < most_ports && by_id_[id].pool() == nullptr, "each port has an id of its own");
    by_id_[id].connect(queues, state, worker);
    connected_.push_back(&by_id_[id]);
  }
  void disconnect(PortId id) {
    by_id_[id].disconnect();
    std::erase(connected_, &by_id_[id]);
  }
  WorkerPort& operator[](std::size_t id) const { return by_id_[id]; }

  void flush(Instant now) {
    for (WorkerPort* port : connected_) {
      if (!port->idle()) port->flush(now);
    }
  }
  bool have_waiting_data() const {
    return std::ranges::any_of(connected_, &WorkerPort::has_waiting_data);
  }
  // Returns whether any port could send more at once.
  bool drain(Instant now) {
    bool more = false;
    for (WorkerPort* port : connected_) more |= port->has_waiting_data() && port->drain(now);
    return more;
  }
  void drop_buffered_data() {
    for (WorkerPort* port : connected_) port->drop_buffered_data();
  }

 private:
  std::unique_ptr<WorkerPort[]> by_id_ = std::make_unique<WorkerPort[]>(most_ports);
  std::vector<WorkerPort*> connected_;
};

}  // namespace pscd::fastpath
