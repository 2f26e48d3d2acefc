// The lock that lets one thread at a time use a node. Its holder may be waiting for a worker that
// another thread runs, so a thread that waits for the turn goes on serving its own workers' jobs.
#pragma once

#include <asio/post.hpp>

#include "base/loop.hpp"
#include "fastpath/setup/host/hosted_worker.hpp"

namespace pscd::api {

class Turn {
 public:
  // For the host's control calls.
  void lock() {
    if (try_lock()) return;
    const Waiter waiter(waiting_);
    // The thread of psc_node_serve() keeps the turn while its loop is idle.
    if (asio::io_context* loop = serving) asio::post(*loop, [] {});
    fastpath::HostedWorker::wait_until([this] { return try_lock(); });
  }
  // Only the thread of psc_node_serve() calls this. It lets the host's waiting calls go first.
  void lock_when_unwanted() {
    fastpath::HostedWorker::wait_until([this] { return waiting_ == 0 && try_lock(); });
  }
  void unlock() {
    held_ = false;
    fastpath::HostedWorker::wake_waiters();
  }

  std::atomic<asio::io_context*> serving = nullptr;

 private:
  struct Waiter {
    explicit Waiter(std::atomic<int>& of) : count(of) { ++count; }
    ~Waiter() { --count; }
    std::atomic<int>& count;
  };
  bool try_lock() { return !held_.exchange(true); }

  std::atomic<bool> held_ = false;
  std::atomic<int> waiting_ = 0;
};

}  // namespace pscd::api
