// setup/host/ is the backend of libpsc: workers that a host program runs, on ports that the host
// keeps. Each is the same Worker as the daemon's, but starts with no room, and is given more as
// its rows grow. The slow path is whichever thread holds the node's lock.
#pragma once

#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/dataplane.hpp"
#include "fastpath/setup/host/host_ports.hpp"
#include "fastpath/setup/host/hosted_worker.hpp"
#include "fastpath/setup/wiring.hpp"

namespace pscd::fastpath {

class Hosted final : public Backend {
 public:
  Hosted(const std::vector<HostPort>& first_ports, std::size_t count);

  // If the worker is parked, or no thread is attached to it, its job is run on the calling thread.
  void wait_for(Worker& worker) override {
    own_[worker.number()].wait_for_job(host_ports_.pools_allow_threads());
  }
  void prepare(const Update& update, Batch& batch) override;

  HostedWorker& worker(std::size_t number) { return own_[number]; }
  HostPorts& host_ports() { return host_ports_; }
  Bell& bell() { return bell_; }

 private:
  std::vector<HandoffRing*> rings_to_send();

  Bell bell_;
  std::optional<Wiring> wiring_;
  std::deque<HostedWorker> own_;
  HostPorts host_ports_{rings_to_send()};
  std::vector<Room> rooms_;  // by worker
};

}  // namespace pscd::fastpath
