// Works out what the drained ports ask of each domain, and whose traffic cannot leave them. It
// changes nothing.
#pragma once

#include <bitset>

#include "control/protection/instance.hpp"

namespace pscd::control::drain {

using Ports = std::bitset<most_ports>;  // by id

// A forced switch keeps traffic off the working path, and a lockout off protection. Neither ends
// when the drained fibre is then cut. This gives NR if both paths are on such ports, or neither is.
psc::Input request_for(const Model& model, const config::Domain& domain, Ports drained);

// The domains with an LSP on the port.
std::vector<const config::Domain*> domains_on(const Model& model, const config::Port& port);

class Plan {
 public:
  Plan(Node& node, protection::Instance& protection, Ports drained)
      : node_(node), protection_(protection), drained_(drained) {}

  // For each domain, why it cannot be given its request now; or nothing. One that has just been
  // `added` has no traffic to lose, so the checks of its other path need not be up yet.
  std::vector<std::string> obstacles(std::span<const config::Domain* const> domains,
                                     const std::set<Id>& added = {}) const;
  // A line for each service, transit or bare domain that would lose its only path with the port.
  std::vector<std::string> risks(const config::Port& port) const;
  // Whether the domain's traffic is on the port.
  bool uses(const config::Domain& domain, const config::Port& port) const;

 private:
  const config::Lsp& lsp_of(const config::Domain& domain, psc::Path path) const {
    return *model_.find<config::Lsp>(domain.lsp(path));
  }
  std::string why_unfit(const config::Lsp& lsp, const oam::LspStatus& status,
                        bool must_be_up) const;
  std::string obstacle_in_group(const config::Domain& domain, psc::Input request) const;

  Node& node_;
  const Model& model_ = node_.model();
  protection::Instance& protection_;
  Ports drained_;
};

}  // namespace pscd::control::drain
