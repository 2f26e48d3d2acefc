// The ports and workers behind a Dataplane. The daemon's backend opens ports and runs threads (see
// standalone.hpp). A host program does both itself (see host/hosted.hpp).
#pragma once

#include <array>
#include <list>

#include "fastpath/ports/port.hpp"
#include "fastpath/setup/port_source.hpp"
#include "fastpath/setup/stall_watch.hpp"
#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class Batch;
struct Update;

struct Backend {
  virtual ~Backend() = default;
  // Blocks while a worker has a job, for StallWatch::check_interval at most.
  virtual void wait_for(Worker& worker) {
    worker.wakeup().wait(StallWatch::check_interval, [&] { return worker.job_done(); });
  }
  // May add jobs to both ends of the batch of an update, and may throw.
  virtual void prepare(const Update& /*update*/, Batch& /*batch*/) {}
  virtual bool real_time(std::size_t /*worker*/) const { return false; }
  virtual std::size_t core_id(std::size_t worker) const { return worker; }
  // Ends the workers' threads. Returns false if one is stuck, and then nothing here may be freed.
  virtual bool stop() { return true; }

  bool stuck(std::size_t worker) const { return watches[worker].stuck(*workers[worker]); }

  bool hosted = false;
  std::uint32_t hold_buffers = 0;  // of each worker; fewer than were asked for if memory is short
  Duration stall_limit = 2s;
  std::array<StallWatch, most_workers> watches;
  Ports ports;  // those that the workers have, or will have once their queued jobs are done
  PortSource* port_source = nullptr;                        // null if the ports never change
  std::array<std::list<CaptureRing>, most_ports> captures;  // by port and worker
  LookupTables tables;
  std::vector<Worker*> workers;
};

}  // namespace pscd::fastpath
