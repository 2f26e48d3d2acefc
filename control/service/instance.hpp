// control/service/ is the feature of client services: Ethernet frames carried as a pseudowire over
// a domain or one LSP. This part runs on the slow path's thread, and puts each service on the
// worker of its paths.
#pragma once

#include "control/protection/instance.hpp"
#include "control/service/outages.hpp"

namespace pscd::control::service {

class Instance final : Participant {
 public:
  Instance(Node& node, protection::Instance& protection);
  // Call it once the domains have been started as they were remembered.
  void resume() { outages_.resume(); }

  // A service whose domain lacks a path is on no worker, and has counted nothing.
  std::vector<fastpath::ServiceStatus> statuses(
      std::span<const config::Service* const> services) const;
  // Why a service carries nothing; empty if it is up.
  std::string why_down(const config::Service& service, const fastpath::ServiceStatus& status) const;
  // What the far end does wrong for a service that should be hitless; empty if nothing.
  std::string why_not_hitless(const config::Service& service,
                              const fastpath::ServiceStatus& status) const;
  fastpath::Policer policer_of(const config::Service& service) const;
  StatusSignalling& status_signalling() { return status_; }
  const StatusSignalling& status_signalling() const { return status_; }
  const Outages& outages() const { return outages_; }

 private:
  void prepare(Change& change) override;
  void commit(const Change& change) noexcept override {
    slots_.commit();
    outages_.commit(change);
  }
  void on_events(std::span<const Event> events) override {
    status_.take(events);
    outages_.take(events);
  }
  void refresh(bool events_lost) override {
    if (events_lost) status_.announce_all();
    outages_.refresh(events_lost);
  }
  void save(bool urgent) override { outages_.save(urgent); }
  void put_service(const config::Service& service, fastpath::Update& update);
  void warn_of_narrow_ports(Change& change) const;

  Node& node_;
  const Model& model_ = node_.model();
  protection::Instance& protection_;
  Slots slots_;
  StatusSignalling status_{node_, protection_.tracker(), slots_};
  Outages outages_{node_, protection_.tracker(), slots_, status_};
};

void add_listings(Commands& commands, const Instance& instance);
void add_history(Commands& commands, const Instance& instance);

}  // namespace pscd::control::service
