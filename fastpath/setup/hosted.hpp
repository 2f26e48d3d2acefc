// The backend of libpsc: workers that a host program runs, on ports that the host keeps. Each is
// the same Worker as the daemon's. It handles each frame as the host hands it over, so there is no
// backlog in which OAM could wait.
#pragma once

#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/dataplane.hpp"
#include "fastpath/setup/wiring.hpp"

namespace pscd::fastpath {

struct HostPort {
  wire::Mac mac;
  std::uint32_t mtu;
  rte_mempool* pool;
};

// Every method is for the host's thread that runs this worker, or is about to attach it.
class HostedWorker {
 public:
  // Takes the frames of our LSPs. Moves the rest to the front, and says how many they are.
  std::size_t receive(std::uint16_t port, std::span<Frame> frames);
  // Runs what is due, and returns what there is to send, each frame with its `port` set.
  std::size_t poll(std::span<Frame> to_send);
  std::size_t deliver(std::span<Frame> into) { return selected_.receive(into); }
  // Pushes the Ethernet header and label of one of a domain's paths. See Forwarder::from_host.
  std::pair<PortId, Drop> push(std::uint32_t domain, psc::Path path, Frame frame,
                               std::uint8_t traffic_class, bool bottom);
  Worker& worker() { return *worker_; }

  // Returns false if a thread runs it already.
  bool attach();
  void detach();
  // Blocks until `done()` has returned true once. Meanwhile it serves the jobs of all the workers
  // that this thread runs, of whichever node, because the thread that it waits for may be waiting
  // for one of those. Whoever makes `done()` true must then call wake_waiters().
  static void wait_until(const std::function<bool()>& done);
  static void wake_waiters();

 private:
  friend class Hosted;

  // Returns false if a job has steps left.
  static bool serve_own();

  static constexpr std::size_t most_selected = 4096;

  std::atomic<bool> attached_ = false;
  const LookupTables* tables_ = nullptr;
  std::size_t ports_ = 0;
  HandoffRing selected_{most_selected};
  HandoffRing to_send_;
  std::optional<Worker> worker_;
};

class Hosted final : public Backend {
 public:
  Hosted(const std::vector<HostPort>& host_ports, std::size_t count);

  // If no thread is attached to the worker, its job is run on the calling thread.
  void wait_for(Worker& worker) override;
  HostedWorker& worker(std::size_t number) { return own_[number]; }

 private:
  std::optional<Wiring> wiring_;
  std::deque<HostedWorker> own_;
};

}  // namespace pscd::fastpath
