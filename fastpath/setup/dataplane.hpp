// The whole fast path as the slow path sees it: ports, workers, and the means to program and read
// them. One thread makes all the calls. Each returns once the workers have done what it asks.
//
// A worker that begins no pass for 2 s while a call waits for it is stuck, until it begins one. A
// call that needs it then throws WorkerStuck and has done nothing, unless its comment says that it
// is queued: such a call returns, and resume() completes it. A host's workers never count as stuck.
#pragma once

#include <memory>
#include <stdexcept>

#include "engine/shard.hpp"
#include "fastpath/worker/captured.hpp"
#include "fastpath/worker/spec.hpp"
#include "fastpath/worker/status.hpp"

namespace pscd::fastpath {

// A change to what the workers hold. The caller chooses the slots, and does not use one again in
// the update that frees it.
struct Update {
  template <typename Config>
  struct Item {
    Place place;
    Config config;
  };
  std::vector<Place> removed_lsps;
  std::vector<Place> removed_domains;
  std::vector<Place> removed_services;
  // New, or changed in place.
  std::vector<Item<oam::LspConfig>> lsps;
  std::vector<Item<ShardConfig::Domain>> domains;
  std::vector<Item<ServiceSpec>> services;
  // Defects to indicate on LSPs once they are in place, as for one that has changed its worker.
  std::vector<Item<Defect>> indicated;
};

// An update for which everything that can fail has been done. No worker has seen it. Destroying it
// without a commit gives back all that it reserved.
struct PreparedUpdate {
  Update update;
};

// Its text names the core.
struct WorkerStuck : std::runtime_error {
  using runtime_error::runtime_error;
};

// The answer to a command, and the domain just after it.
struct CommandResult : psc::Verdict {
  psc::DomainStatus status{};
};

class Dataplane {
 public:
  struct Parts;
  explicit Dataplane(std::unique_ptr<Parts> parts);
  ~Dataplane();

  // A host program runs the workers and carries the traffic.
  bool hosted() const;
  std::size_t workers() const;
  const PortFeatures& features(std::size_t port) const;
  bool link_up(std::size_t port) const;

  // These three wait for no worker.
  bool stuck(std::size_t worker) const;
  std::uint64_t passes(std::size_t worker) const;
  CoreStatus core(std::size_t worker);
  // Returns once every worker has shown that it runs.
  void expect_running();
  // Carries on with what is queued. Returns true if nothing is left.
  bool resume();

  // One update is prepared at a time. If this throws, nothing has changed.
  PreparedUpdate prepare(Update update) { return {std::move(update)}; }
  void commit(PreparedUpdate prepared) noexcept { apply(std::move(prepared.update)); }  // queued
  void apply(Update update);
  // If the worker sticks while it is giving one of these, that takes effect when it runs again.
  CommandResult command(Place domain, psc::Command command);
  void indicate(Place lsp, Defect defect, bool on);
  void indicate(std::span<const Place> lsps, Defect defect, bool on);  // queued
  psc::Verdict rehearse(Place domain, psc::Command command);
  void mute(std::size_t port, bool on);

  // Frames of the slow path's own. They go as OAM does, and are lost if there is no room or the
  // worker is stuck.
  struct Outgoing {
    std::size_t port;
    std::vector<std::uint8_t> frame;
  };
  void send(std::span<const Outgoing> frames);
  std::size_t take_lmp_tests(std::size_t worker, std::span<LmpTestMessage> into);

  // Snapshots, taken by the workers a few in each pass.
  std::vector<psc::DomainStatus> domains(std::span<const Place> places);
  std::vector<LspSnapshot> lsps(std::span<const Place> places);
  std::vector<ServiceCounters> services(std::span<const Place> places);
  PortStatus port(std::size_t port);

  // A port has one capture at a time: starting another returns false. Taking from one returns how
  // many frames it has missed so far.
  bool start_capture(std::size_t port, bool oam_only);
  std::uint64_t take_captured(std::size_t port, std::vector<Captured>& into);
  void stop_capture(std::size_t port);  // queued

  std::uint64_t events_dropped() const;
  std::size_t events_waiting(std::size_t worker) const;
  std::size_t take_events(std::size_t worker, std::span<Event> into);

 private:
  struct Driver;
  std::unique_ptr<Driver> driver_;
};

}  // namespace pscd::fastpath
