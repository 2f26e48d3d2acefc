// The running node: a valid configuration, placed on the workers.
#pragma once

#include "control/config/model.hpp"
#include "control/config/name_index.hpp"
#include "fastpath/dataplane.hpp"

namespace pscd::control {

class Node {
 public:
  // Opens the ports and starts protecting. Throws fastpath::PortError if a port cannot be opened.
  explicit Node(config::Config config);

  // Where the rows of one section are, by position and by name. A row's position is also its id in
  // the engine's events.
  struct Directory {
    config::NameIndex names;
    std::vector<fastpath::Place> places;
  };

  const config::Config& config() const { return config_; }
  const config::NameIndex& ports() const { return ports_; }
  const Directory& lsps() const { return lsps_; }
  const Directory& domains() const { return domains_; }
  const Directory& services() const { return services_; }
  // The domain that an LSP belongs to, or null.
  const config::Domain* domain_of(std::size_t lsp) const { return lsp_domains_[lsp]; }
  fastpath::Dataplane& dataplane() { return dataplane_; }

  // One for each network port that cannot carry the largest frame of a client that uses it.
  std::vector<std::string> mtu_warnings() const;

 private:
  void place_lsps_and_domains(fastpath::Update& additions);
  void place_services(fastpath::Update& additions);
  oam::LspConfig engine_config(std::size_t lsp) const;
  std::array<std::size_t, 2> lsps_of(const config::Domain& domain) const;

  config::Config config_;
  config::NameIndex ports_;
  Directory lsps_;
  Directory domains_;
  Directory services_;
  std::vector<const config::Domain*> lsp_domains_;
  fastpath::Dataplane dataplane_;
};

}  // namespace pscd::control
