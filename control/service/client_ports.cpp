#include "control/service/client_ports.hpp"

namespace pscd::control::service {

using config::Port;
using config::Service;

void ClientPorts::follow(const Port& port, const WantsDown& wants_down, Instant now,
                         const std::function<void()>& changing) {
  Client& client = clients_[port.id];
  if (client.name != port.name) client = {port.name};
  shut_or_release(port, wants_down, now);
  const bool failed = client.link.has_failed(node_.dataplane().link_up(port.id), now);
  if (failed != client.failed) changing();
  client.failed = failed;
}

void ClientPorts::shut_or_release(const Port& port, const WantsDown& wants_down, Instant now) {
  Client& client = clients_[port.id];
  fastpath::Dataplane& dataplane = node_.dataplane();
  const Service* service = node_.model().first_user<Service>(port);
  const bool managed =
      service != nullptr && service->shut_client && dataplane.features(port.id).open();
  // A run that was killed may have left the link down.
  if (!std::exchange(client.managed, managed) && managed) dataplane.set_link(port.id, true);

  const bool up = dataplane.link_up(port.id);
  const bool hold = client.link.should_hold(managed && wants_down(*service), up);
  const bool held = client.link.held();
  // If somebody brings a held link up, it is taken down again.
  if (hold == held && !(held && up && client.link.settled(now))) {
    client.refused = false;
    return;
  }
  if (hold && client.refused) return;
  if (const std::string obstacle = dataplane.set_link(port.id, !hold); !obstacle.empty()) {
    if (std::exchange(client.refused, true)) return;
    return log_.note(
        port, fmt::format("its link cannot be set {}: {}", hold ? "down" : "up", obstacle), true);
  }
  client.link.set_held(hold, now);
  if (hold == held) return;
  log_.note(
      port,
      hold ? "its link is held down, since its service is down" : "its link is no longer held down",
      hold);
}

}  // namespace pscd::control::service
