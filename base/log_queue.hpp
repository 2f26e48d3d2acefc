// Stands between the log and a descriptor whose reader may stop. One thread of its own writes, and
// is the only one that can block. Any thread may add lines; nothing is allocated to do so.
//
// While the log flows, add() waits for its lines to be written, so a crash loses none. Once that
// takes longer than `patience`, lines are queued, and beyond `capacity` dropped and counted.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "base/time.hpp"

namespace pscd {

class LogQueue {
 public:
  static constexpr std::size_t capacity = 512U << 10;
  static constexpr std::size_t longest_line = 64U << 10;  // a full queue cuts a longer one short
  static constexpr Duration patience = 20ms;
  static constexpr Duration patience_at_exit = 1s;

  LogQueue(int descriptor, std::atomic<std::uint64_t>& dropped);
  // Waits until all is written, however long that takes.
  ~LogQueue();

  // A line may come in several pieces.
  void add(std::string_view text);
  // For the last words of a process, which may be longer than the queue: they go at the reader's
  // pace, for as long as flush() would wait for each part.
  void add_patiently(std::string_view text, Duration stall);
  // Waits until all is written, but gives up on a reader that takes nothing for `stall`, and on a
  // slow one after five times that.
  bool flush(Duration stall);
  // Moves the writing thread to the CPUs that the calling one may use.
  void share_affinity();

 private:
  void run();
  std::uint64_t write_lines(std::string_view lines);
  bool write_all(std::string_view text);
  bool report_drops(std::uint64_t count);
  bool idle() const { return !writing_ && queued_.empty(); }

  const int descriptor_;
  std::atomic<std::uint64_t>& dropped_;
  std::atomic<std::uint64_t> writes_ = 0;
  std::string taken_;  // the writing thread's

  std::mutex mutex_;  // for the rest
  std::condition_variable work_;
  std::condition_variable written_;
  std::string queued_;
  std::uint64_t gap_ = 0;  // lines dropped after those that are queued
  bool in_line_ = false;
  bool dropping_line_ = false;
  bool writing_ = false;
  bool behind_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

// Sends all that this process writes to the stream `stderr` through a queue: our own log, and what
// DPDK, libbpf and net-snmp print. The descriptor, which other processes share, is left as it is.
// Call it once, before there are other threads. The queue is flushed at exit.
LogQueue& queue_standard_error();

}  // namespace pscd
