#include "fastpath/setup/router.hpp"

#include <utility>

namespace pscd::fastpath {

// Verification must be heard on whichever port a miswired fibre brings it to.
Router::Entry Router::entry_for(const oam::LspConfig& lsp) {
  return {lsp.in_label, lsp.peer_mep_id ? ~0ULL : 1ULL << lsp.port};
}

Router::Entry& Router::at(Entries& entries, Place place) {
  std::vector<Entry>& slots = entries[place.worker];
  if (place.slot >= slots.size()) slots.resize(place.slot + 1U);
  return slots[place.slot];
}

void Router::withdraw(const Update& update) {
  for (const Place place : update.removed_services) withdraw_service(at(services_, place), {});
  for (const auto& [place, service] : update.services) {
    withdraw_service(at(services_, place), service);
  }
  for (const auto& [place, lsp] : update.lsps) {
    if (at(lsps_, place).label != lsp.in_label) clear_route(place);
  }
}

void Router::withdraw_service(Entry& entry, const std::optional<ServiceSpec>& wanted) {
  if (!entry.installed) return;
  if (!wanted || entry.label != wanted->in_label) routes_.set(entry.label, {});
  if (!wanted || entry.port != wanted->port || entry.vlan != wanted->vlan) {
    routes_.set(entry.port, entry.vlan, {});
  }
  --services_on_[entry.port];
  entry = {};
}

void Router::release(Entry& entry, const Entry& wanted) {
  const Entry kept{wanted.label,
                   entry.label == wanted.label ? entry.claimed_on & wanted.claimed_on : 0};
  for (std::size_t port = 0; port < ports_.size(); ++port) {
    if (entry.claimed_on[port] && !kept.claimed_on[port]) ports_[port]->release(entry.label);
  }
  entry = kept;
}

void Router::face(std::size_t port, bool client) {
  if (ports_[port]->state.client != client) ports_[port]->set_client(client);
}

void Router::claim(const Update& update) {
  for (const Place place : update.removed_lsps) release(at(lsps_, place), {});
  for (const auto& [place, lsp] : update.lsps) release(at(lsps_, place), entry_for(lsp));
  for (const auto& [place, lsp] : update.lsps) {
    const Entry wanted = entry_for(lsp);
    const auto missing = wanted.claimed_on & ~std::exchange(at(lsps_, place), wanted).claimed_on;
    face(lsp.port, false);
    for (std::size_t port = 0; port < ports_.size(); ++port) {
      if (missing[port]) ports_[port]->claim(lsp.in_label, place.worker);
    }
  }
}

void Router::install(const Update& update) {
  for (const auto& [place, service] : update.services) {
    at(services_, place) = {service.in_label, {}, service.port, service.vlan, true};
    ++services_on_[service.port];
    if (service.in_label != wire::Label{}) routes_.set(service.in_label, {Route::service, place});
    routes_.set(service.port, service.vlan, {Route::service, place});
  }
  for (std::size_t port = 0; port < ports_.size(); ++port) face(port, services_on_[port] > 0);
}

}  // namespace pscd::fastpath
