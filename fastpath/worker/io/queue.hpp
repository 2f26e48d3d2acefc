// worker/io/ moves frames between a worker and its ports, and between workers. It knows nothing of
// labels or services, and runs on the worker's thread unless a comment says otherwise.
//
// These are a port's queues as a worker sees them. Each has one user, and none may block.
#pragma once

#include <rte_mbuf.h>

#include <span>

#include "engine/wire/bytes.hpp"

namespace pscd::fastpath {

using Frame = rte_mbuf*;
inline constexpr std::size_t burst_size = 64;

inline std::uint8_t* data_of(Frame frame) { return rte_pktmbuf_mtod(frame, std::uint8_t*); }
inline wire::Bytes bytes_of(Frame frame) { return {data_of(frame), frame->data_len}; }
// The traffic class of a data frame that is on its way out. DPDK has this field for schedulers.
inline std::uint8_t& class_of(Frame frame) { return frame->hash.sched.traffic_class; }
inline std::uint64_t octets_of(std::span<const Frame> frames) {
  std::uint64_t octets = 0;
  for (Frame frame : frames) octets += frame->pkt_len;
  return octets;
}
inline void free_frames(std::span<Frame> frames) {
  rte_pktmbuf_free_bulk(frames.data(), static_cast<unsigned>(frames.size()));
}

// Whether the pool has a burst of free buffers. The lcore's cache is asked first, being cheaper.
inline bool can_fill_a_burst(rte_mempool* pool) {
  const rte_mempool_cache* cache = rte_mempool_default_cache(pool, rte_lcore_id());
  const std::size_t cached = cache != nullptr ? cache->len : 0;
  return cached >= burst_size ||
         cached + rte_mempool_get_ops(pool->ops_index)->get_count(pool) >= burst_size;
}

class RxQueue {
 public:
  virtual ~RxQueue() = default;
  // Returns how many frames it wrote. One whose pkt_len exceeds its data_len is truncated or
  // chained.
  virtual std::size_t receive(std::span<Frame> into) = 0;
  // The most frames that can be waiting.
  virtual std::size_t depth() const = 0;
  // Whether its pool has run out of buffers. A short burst then does not mean that it is empty.
  virtual bool starved() const { return false; }

  enum class Fill : std::uint8_t {
    has_room,  // or its sender waits for room, so that it never loses a frame
    full,      // at least three quarters of it are taken, so it may be losing frames
    unknown,   // it can lose frames, and cannot tell how full it is
  };
  // The worker asks now and then, after a full burst. The answer must take constant time.
  virtual Fill fill() const { return Fill::has_room; }
};

class TxQueue {
 public:
  virtual ~TxQueue() = default;
  // Takes as many frames as it has room for, from the front, and says how many.
  virtual std::size_t send(std::span<Frame> frames) = 0;
  // Whether send() has done with a frame's buffer when it returns, and has not changed it.
  virtual bool copies() const { return false; }
};

}  // namespace pscd::fastpath
