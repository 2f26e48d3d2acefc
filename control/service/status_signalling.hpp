// Runs the status protocol of the static services that have it. The workers only carry the
// messages.
#pragma once

#include "control/node/node.hpp"
#include "control/node/rate_limited_log.hpp"
#include "control/node/slots.hpp"
#include "control/protection/tracker.hpp"
#include "control/service/client_ports.hpp"
#include "control/service/rows.hpp"
#include "control/service/status_exchange.hpp"

namespace pscd::control::service {

class StatusSignalling {
 public:
  StatusSignalling(Node& node, const protection::Tracker& tracker, const Slots& slots)
      : node_(node),
        tracker_(tracker),
        slots_(slots),
        log_(node.log(), node.identity(), "status") {}

  // Marks the services that a change may alter. That does no harm if it is then undone.
  void follow(const Change& change);
  // Notes the LSPs that work again and the domains that have switched. Messages may have been lost.
  void take(std::span<const Event> events);
  void announce_all() { announce_all_ = true; }
  // It is called when the far end reports something new of a service.
  void set_listener(std::function<void(const config::Service&)> listener) {
    listener_ = std::move(listener);
  }
  // Returns the time until the next call.
  Duration tick(Instant now);

  // Null for a service that does not signal its status.
  const StatusExchange* of(const config::Service& service) const;
  bool holds_down(const config::Port& port) const { return clients_.holds_down(port); }

 private:
  // The labels, the domain and the LSP. If any changes, it is another pseudowire.
  using Identity = std::tuple<wire::Label, wire::Label, std::string, std::string>;
  // It outlasts the service's `status` key for as long as it takes to withdraw a fault.
  struct Entry {
    Identity identity;
    StatusExchange exchange;
    Instant due = never;  // as it is in timers_
    std::uint32_t logged = 0;
  };

  void follow_model(Instant now);
  void follow_client(const config::Port& port, Instant now);
  bool needs_link_down(const config::Service& service, Instant now) const;
  void receive(Instant now);
  void announce_again(Instant now);
  void transmit(Instant now);
  std::uint32_t own_status(const config::Service& service) const;
  void settle(Id service, Entry& entry);

  Node& node_;
  const Model& model_ = node_.model();
  const protection::Tracker& tracker_;
  const Slots& slots_;
  RateLimitedLog log_;
  std::function<void(const config::Service&)> listener_;
  std::unordered_map<Id, Entry> entries_;
  std::set<std::pair<Instant, Id>> timers_;
  std::set<Id> stale_;
  std::set<Id> repaired_lsps_;
  std::set<Id> switched_domains_;
  bool announce_all_ = false;
  ClientPorts clients_{node_, log_};
  double allowance_ = 0;  // the messages that may be sent
};

}  // namespace pscd::control::service
