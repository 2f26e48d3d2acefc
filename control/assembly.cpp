#include "control/assembly.hpp"

namespace pscd::control {
namespace {

void list_notifications(const NotificationCounts& counts, Listing& out) {
  out.column("agentx_connected", counts.wanted ? Json(counts.connected.load()) : Json(),
             {"agentx_connected", "1 while snmpd has the subagent"})
      .column("traps_sent", counts.sent.load(),
              {"traps_sent_total", "Notifications handed to snmpd"})
      .column("traps_dropped", counts.dropped.load(),
              {"traps_dropped_total", "Notifications that were not"});
}

}  // namespace

Assembly::Assembly(Startup startup, fastpath::Dataplane& dataplane, std::string file,
                   protection::Homes homes)
    : store_(std::move(startup.store)),
      node(std::move(startup.loaded), store_, dataplane, std::move(file)),
      protection(node, store_, std::move(startup.remembered)),
      services(node, protection),
      transits(node, protection),
      te(node, protection),
      drains(node, protection, store_),
      commands(node, grammar()) {
  if (!dataplane.hosted()) arp = std::make_unique<arp::Instance>(node, protection, loop);
  protection.placement().set_homes(std::move(homes));
  node.start();
  protection.resume();
  services.resume();
  drains.resume(startup.drains);
  if (!dataplane.hosted()) {
    lmp = std::make_unique<lmp::Instance>(node, protection.placement(), loop);
    ldp = std::make_unique<ldp::Instance>(node, loop);
    drills = std::make_unique<drill::Instance>(node, protection, loop);
    ping = std::make_unique<ping::Instance>(node, protection);
    spawn(loop, repeat("ping", [this] { return ping->tick(std::chrono::steady_clock::now()); }));
    spawn(loop, repeat("pseudowire status", [this] {
            return services.status_signalling().tick(std::chrono::steady_clock::now());
          }));
  }

  add_node_commands(commands);
  protection::add_commands(commands, protection);
  drain::add_commands(commands, drains, protection);
  drill::add_commands(commands, drills.get());
  service::add_history(commands, services);
  lmp::add_commands(commands, lmp.get());

  // The fields of `show node` come in this order.
  protection::add_listings(commands, protection);
  service::add_listings(commands, services);
  transit::add_listings(commands, transits);
  te::add_listings(commands, te, lmp::link_management(lmp.get()));
  commands.add_node_fields(std::bind_front(list_notifications, std::cref(*notifications)));
  lmp::add_listings(commands, lmp.get());
  ldp::add_listings(commands, ldp.get());
  ping::add_commands(commands, ping.get());
  add_node_listings(commands);
}

}  // namespace pscd::control
