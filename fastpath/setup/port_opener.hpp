// Opens and closes the daemon's ports on a thread of its own, since a NIC can take seconds over
// either. A port that cannot be opened is tried again for as long as it is wanted.
#pragma once

#include <condition_variable>
#include <thread>

#include "fastpath/setup/port_source.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

class PortOpener final : public PortSource {
 public:
  struct Calls {
    std::function<void(const PortSpec&)> check;
    // Is given all the ports that are wanted, since a default MTU depends on the others.
    std::function<Attempt(PortId, const PortSpecs&)> open;
    // The first follows each port that the thread opens, and the second precedes each closing.
    std::function<void(Port&)> opened;
    std::function<void(Port&)> closing;
  };

  // `first` has the result of the first attempt for each of the `specs`. The caller has made those
  // attempts, and gives the workers those ports itself.
  PortOpener(Calls calls, const PortSpecs& specs, std::span<const Attempt> first);
  // Leaves the ports for the end of the process to close.
  ~PortOpener();
  void start();
  // Ends the thread, once it has finished with the port in hand.
  void stop();

  void check(const PortSpec& spec) const override { calls_.check(spec); }
  void order(std::span<const Order> orders) noexcept override;
  std::shared_ptr<const PortSpec> wanted(PortId id) const override;
  std::optional<Attempt> take(PortId id) override;
  void wait_for_attempts(Duration limit) override;
  // For any thread: hardware may have appeared, so the absent ports are tried at once.
  void look_again();

 private:
  struct Slot {
    std::shared_ptr<const PortSpec> spec;
    std::shared_ptr<Port> port;
    bool closing = false;  // `port` is to be destroyed
    bool untried = false;  // the last order has had no attempt
    bool absent = false;
    std::uint64_t orders = 0;
    std::optional<Attempt> news;
    Instant last_attempt{};
    Instant next_attempt = never;
    Duration rest{};  // it doubles with each failure
  };

  void run();
  void open(PortId id, std::unique_lock<std::mutex>& lock);
  static void record(Slot& slot, Attempt attempt);
  static void lengthen_rest(Slot& slot);

  Calls calls_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::array<Slot, most_ports> slots_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace pscd::fastpath
