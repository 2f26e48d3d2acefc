// The whole fast path as the slow path sees it: ports, workers, and the means to program and read
// them. One thread makes all the calls. Each returns once the workers have done what it asks.
#pragma once

#include <memory>

#include "engine/shard.hpp"
#include "fastpath/captured.hpp"
#include "fastpath/spec.hpp"
#include "fastpath/status.hpp"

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

  void apply(const Update& update);
  psc::Verdict command(Place domain, psc::Command command);
  psc::Verdict rehearse(Place domain, psc::Command command);
  void indicate(std::span<const Place> lsps, Defect defect, bool on);
  void mute(std::size_t port, bool on);

  // Frames of the slow path's own. They go as OAM does, and are lost if there is no room.
  struct Outgoing {
    std::size_t port;
    std::vector<std::uint8_t> frame;
  };
  void send(std::span<const Outgoing> frames);
  std::size_t take_tests(std::size_t worker, std::span<HeardTest> into);

  // Snapshots, taken by the workers a few in each pass.
  std::vector<psc::DomainStatus> domains(std::span<const Place> places);
  std::vector<LspSnapshot> lsps(std::span<const Place> places);
  std::vector<ServiceCounters> services(std::span<const Place> places);
  PortStatus port(std::size_t port);
  CoreStatus core(std::size_t worker);

  // A port has one capture at a time: starting another returns false. Taking from one returns how
  // many frames it has missed so far.
  bool start_capture(std::size_t port, bool oam_only);
  std::uint64_t take_captured(std::size_t port, std::vector<Captured>& into);
  void stop_capture(std::size_t port);

  std::uint64_t events_dropped() const;
  std::size_t events_waiting(std::size_t worker) const;
  std::size_t take_events(std::size_t worker, std::span<Event> into);

 private:
  struct Driver;
  std::unique_ptr<Driver> driver_;
};

}  // namespace pscd::fastpath
