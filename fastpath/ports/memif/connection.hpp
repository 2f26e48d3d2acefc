// A memif device's connection to its peer. It says when the workers may use the rings, and takes
// the rings from them before the driver can unmap them. Everything but usable() and `settings` is
// for DPDK's interrupt thread.
#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "fastpath/ports/memif/driver_sockets.hpp"
#include "fastpath/ports/memif/settings.hpp"

namespace pscd::fastpath::memif {

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  explicit Connection(Settings given) : settings(std::move(given)) {}

  // `probe` makes the device and returns its id. If it throws, it must have closed the device.
  void open(const std::function<std::uint16_t()>& probe);
  // `remove` stops, closes and removes the device, which no worker may have any more.
  void close(const std::function<void()>& remove);

  // A client neither waits for its server nor reconnects, so this stops and starts it. Returns
  // whether it reached a server, or nothing if a handshake is under way that it must wait for.
  std::optional<bool> reconnect();

  bool usable() const { return usable_.load(std::memory_order_acquire); }

  // `wait` returns once every worker has had a grace period.
  static void set_wait_for_workers(std::function<void()> wait);

  const Settings settings;

 private:
  static void before_message(Channel channel);
  static void after_message(Channel channel);
  static constexpr ChannelHooks hooks{before_message, after_message};
  void check_for_clashes() const;
  void release_socket() const;

  std::uint16_t device_ = 0;
  Channel channel_ = 0;  // a server's is known once it has connected
  std::atomic<bool> usable_ = false;
};

}  // namespace pscd::fastpath::memif
