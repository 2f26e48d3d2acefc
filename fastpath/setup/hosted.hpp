// Workers that a host program runs, on ports that it keeps. The worker is the daemon's own. It
// handles each frame as the host hands it over, so there is no backlog in which OAM could wait.
#pragma once

#include "fastpath/setup/dataplane_parts.hpp"
#include "fastpath/setup/fabric.hpp"

namespace pscd::fastpath {

struct HostPort {
  wire::Mac mac;
  std::uint32_t mtu;
  rte_mempool* pool;
};

// All of it is for the thread that runs it, or is about to.
class HostedWorker {
 public:
  // Takes the frames of our LSPs. Moves the rest to the front, and says how many they are.
  std::size_t receive(std::uint16_t port, std::span<Frame> frames);
  // Runs what is due, and returns what there is to send, each frame with its `port` set.
  std::size_t poll(std::span<Frame> to_send);
  std::size_t deliver(std::span<Frame> into) { return selected_.receive(into); }
  // Gives a frame the Ethernet header and label of a domain's path, and counts it. Returns its
  // port, or why it cannot go, and the frame is then as it was.
  std::pair<std::uint16_t, Drop> push(std::uint32_t domain, psc::Path path, Frame frame,
                                      std::uint8_t traffic_class, bool bottom);
  Worker& worker() { return *worker_; }

  // False if a thread runs it already.
  bool attach();
  void detach();
  // Does the jobs of all the workers that this thread runs, of whichever node. A thread calls it
  // while it waits, since whoever it waits for may be waiting for them.
  static void serve_own();

 private:
  friend class Hosted;

  static constexpr std::size_t most_selected = 4096;

  std::atomic<bool> attached_ = false;
  const Routes* routes_ = nullptr;
  std::size_t ports_ = 0;
  Handoff selected_{most_selected};
  Handoff to_send_;
  std::optional<Worker> worker_;
};

class Hosted final : public Dataplane::Parts {
 public:
  Hosted(const std::vector<HostPort>& host_ports, std::size_t count);

  // A worker that nobody runs is served here.
  void wait_for(Worker& worker) override;
  HostedWorker& worker(std::size_t number) { return own_[number]; }

 private:
  std::optional<Fabric> fabric_;
  std::deque<HostedWorker> own_;
};

}  // namespace pscd::fastpath
