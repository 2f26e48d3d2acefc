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
  // Serves the jobs of all the workers that this thread runs, of whichever node. A thread calls it
  // while it waits, because the thread that it waits for may be waiting for one of those jobs.
  static void serve_own();

 private:
  friend class Hosted;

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
