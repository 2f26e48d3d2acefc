// A running node with all its features, as the daemon and the library both have it.
#pragma once

#include "base/loop.hpp"
#include "control/arp/instance.hpp"
#include "control/drain/instance.hpp"
#include "control/drill/instance.hpp"
#include "control/ldp/instance.hpp"
#include "control/lmp/instance.hpp"
#include "control/notification_counts.hpp"
#include "control/ping/instance.hpp"
#include "control/service/instance.hpp"
#include "control/startup.hpp"
#include "control/transit/instance.hpp"

namespace pscd::control {

// Each member uses only those before it.
class Assembly {
  Store store_;

 public:
  // Gives the whole model to the workers. `file` is for reloads. On a host program's dataplane
  // there is no signalling.
  Assembly(Startup startup, fastpath::Dataplane& dataplane, std::string file,
           protection::Homes homes = {});

  Node node;
  protection::Instance protection;
  service::Instance services;
  transit::Instance transits;
  te::Instance te;
  drain::Instance drains;
  std::unique_ptr<ping::Instance> ping;  // it may be null
  Commands commands;
  const std::shared_ptr<NotificationCounts> notifications = std::make_shared<NotificationCounts>();
  asio::io_context loop{1};  // its tasks use what is above, and what is below has sockets on it
  std::unique_ptr<arp::Instance> arp;  // these four may be null
  std::unique_ptr<drill::Instance> drills;
  std::unique_ptr<lmp::Instance> lmp;
  std::unique_ptr<ldp::Instance> ldp;
};

}  // namespace pscd::control
