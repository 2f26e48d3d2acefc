// The whole fast path as the slow path sees it: ports, workers, and the means to program and read
// them. One thread makes all the calls. Each returns once the workers have done what it asks.
#pragma once

#include <memory>

#include "engine/shard.hpp"
#include "fastpath/spec.hpp"
#include "fastpath/status.hpp"

namespace pscd::fastpath {

// Things to add, each in the slot that the caller has chosen for it.
struct Additions {
  template <typename Config>
  struct Item {
    Place place;
    Config config;
  };
  std::vector<Item<oam::LspConfig>> lsps;
  std::vector<Item<ShardConfig::Domain>> domains;
  std::vector<Item<ServiceSpec>> services;
};

class Dataplane {
 public:
  // Throws PortError if a port cannot be opened.
  Dataplane(const DataplaneSpec& spec, const std::vector<PortSpec>& ports);
  ~Dataplane();

  std::size_t workers() const;
  const PortFeatures& features(std::size_t port) const;
  bool link_up(std::size_t port) const;

  void add(const Additions& additions);
  psc::Verdict command(Place domain, psc::Command command);
  void indicate(Place lsp, Defect defect, bool on);
  void mute(std::size_t port, bool on);

  // Snapshots, taken by the workers a few in each pass.
  std::vector<psc::DomainStatus> domains(std::span<const Place> places);
  std::vector<oam::LspStatus> lsps(std::span<const Place> places);
  std::vector<ServiceCounters> services(std::span<const Place> places);
  PortStatus port(std::size_t port);
  CoreStatus core(std::size_t worker);

  std::size_t take_events(std::size_t worker, std::span<Event> into);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace pscd::fastpath
