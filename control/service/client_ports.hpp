// Watches the links of the client ports, and holds one down where its service asks for that.
#pragma once

#include <functional>

#include "control/node/node.hpp"
#include "control/node/rate_limited_log.hpp"
#include "control/service/client_link.hpp"
#include "control/service/rows.hpp"

namespace pscd::control::service {

class ClientPorts {
 public:
  using WantsDown = std::function<bool(const config::Service&)>;

  ClientPorts(Node& node, RateLimitedLog& log) : node_(node), log_(log) {}

  // Call it often for each port. It calls `changing` just before has_failed() changes.
  void follow(const config::Port& port, const WantsDown& wants_down, Instant now,
              const std::function<void()>& changing);
  bool has_failed(const config::Port& port) const { return clients_[port.id].failed; }
  bool holds_down(const config::Port& port) const { return clients_[port.id].link.held(); }

 private:
  struct Client {
    std::string name{};  // of the port that has this id
    ClientLink link{};
    bool failed = false;
    bool managed = false;  // a service may hold it down
    bool refused = false;  // the port has refused what is wanted of it, and that has been logged
  };

  void shut_or_release(const config::Port& port, const WantsDown& wants_down, Instant now);

  Node& node_;
  RateLimitedLog& log_;
  std::array<Client, most_ports> clients_;
};

}  // namespace pscd::control::service
