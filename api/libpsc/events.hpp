// The events that the host has not taken yet, and the node's periodic work if no thread serves it.
#pragma once

#include <deque>

#include "api/psc.h"
#include "control/node/node.hpp"
#include "fastpath/setup/host/bell.hpp"

namespace pscd::api {

class EventQueue {
 public:
  EventQueue(control::Node& node, fastpath::Bell& bell) : node_(node), bell_(bell) {}

  void add(std::span<const Event> events);
  // A manager has changed this row of the host's.
  void add_change(const config::Row& row) noexcept;
  // Unless the node is `served`, this also ticks it when that is due.
  std::optional<psc_event> take(bool served);

 private:
  void add(psc_event event, const config::Row& subject);
  void catch_up();

  control::Node& node_;
  fastpath::Bell& bell_;
  std::deque<psc_event> waiting_;
  bool lost_ = false;  // and the host has not been told yet
  std::uint64_t lost_by_workers_ = 0;
  Instant last_tick_;
  bool busy_ = false;  // there has been an event since then
};

}  // namespace pscd::api
