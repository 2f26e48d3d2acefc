// What a Dataplane drives. The daemon's parts open ports and run threads; a host program's do not.
#pragma once

#include <deque>
#include <thread>

#include "fastpath/setup/dataplane.hpp"
#include "fastpath/setup/router.hpp"
#include "fastpath/setup/stall_watch.hpp"

namespace pscd::fastpath {

struct Dataplane::Parts {
  virtual ~Parts() = default;
  // Is called again and again while a worker has a job.
  virtual void wait_for(Worker& /*worker*/) { std::this_thread::sleep_for(20us); }
  virtual bool real_time(std::size_t /*worker*/) const { return false; }
  virtual std::size_t core_id(std::size_t worker) const { return worker; }
  // Ends the threads. Returns false if one is stuck: then nothing here may be freed.
  virtual bool stop() { return true; }

  bool stuck(std::size_t worker) const { return watches[worker].stuck(*workers[worker]); }

  bool hosted = false;
  Duration stall_limit = 2s;
  std::array<StallWatch, most_workers> watches;
  std::vector<std::unique_ptr<Port>> ports;
  std::array<std::deque<Tap>, most_ports> taps;  // by port and worker
  Routes routes;
  std::vector<Worker*> workers;
};

// Throws PortError if a port cannot be opened.
std::unique_ptr<Dataplane::Parts> open_standalone(const DataplaneSpec& spec,
                                                  const std::vector<PortSpec>& ports);

}  // namespace pscd::fastpath
