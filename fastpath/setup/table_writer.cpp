#include "fastpath/setup/table_writer.hpp"

#include "base/invariant.hpp"
#include "base/vectors.hpp"

namespace pscd::fastpath {

namespace {

template <typename Entry>
Entry& grown_to(std::vector<std::vector<Entry>>& entries, Place place) {
  invariant(place.worker < entries.size(), "an update names only workers that exist");
  std::vector<Entry>& slots = entries[place.worker];
  return grow_to(slots, place.slot);
}

}  // namespace

// With connectivity verification every port takes the label, so that a miswired fibre is detected.
TableWriter::LspEntry TableWriter::entry_for(const oam::LspConfig& lsp) {
  return {lsp.in_label, lsp.peer_mep_id ? ~0U : 1U << lsp.port, lsp.framing};
}

std::vector<TableWriter::ServiceEntry> TableWriter::entries_for(const Update& update) {
  std::vector<ServiceEntry> entries;
  entries.reserve(update.services.size());
  for (const auto& [place, service] : update.services)
    entries.push_back({service.in_label, service.port, service.vlan, service.inner_vlan});
  return entries;
}

TableChanges TableWriter::prepare(const Update& update) {
  TableChanges changes;
  prepare_services(update, changes);
  prepare_lsps(update, changes);
  return changes;
}

void TableWriter::prepare_lsps(const Update& update, TableChanges& changes) {
  std::vector<LabelChanges> by_port(ports_.size());
  const auto compare = [&](const LspEntry& old, const LspEntry& wanted, std::uint8_t worker) {
    const bool same = old.label == wanted.label && old.framing == wanted.framing;
    const PortSet kept = same ? old.claimed_on() & wanted.claimed_on() : PortSet{};
    for (std::size_t port = 0; port < ports_.size(); ++port) {
      if (kept[port] || !ports_[port]) continue;
      if (old.claimed_on()[port]) by_port[port].released.push_back(old.label);
      if (wanted.claimed_on()[port])
        by_port[port].claimed.push_back({wanted.label, worker, wanted.framing});
    }
  };
  for (const Place place : update.removed_lsps) {
    const LspEntry& old = grown_to(lsps_, place);
    changes.removed_lsp_labels.push_back(old.label);
    compare(old, {}, place.worker);
  }
  for (const auto& [place, lsp, carried, in_transit] : update.lsps) {
    invariant(lsp.port < ports_.size(), "an LSP is on a port that exists");
    const LspEntry& old = grown_to(lsps_, place);
    if (old.claimed_on().any() && old.label != lsp.in_label)
      changes.stale_labels.push_back(old.label);
    compare(old, entry_for(lsp), place.worker);
  }
  for (std::size_t port = 0; port < ports_.size(); ++port) {
    if (by_port[port].released.empty() && by_port[port].claimed.empty()) continue;
    changes.before_lsps.push_back(ports_[port]->prepare_labels(by_port[port]));
  }
}

// A port has the client role while it has any service.
void TableWriter::prepare_services(const Update& update, TableChanges& changes) {
  ServiceCounts counts = services_on_;
  const auto compare = [&](const std::optional<ServiceEntry>& old, const ServiceSpec* wanted) {
    if (!old) return;
    --counts[old->port];
    if (wanted == nullptr || old->label != wanted->in_label)
      changes.stale_labels.push_back(old->label);
    const bool moves =
        wanted == nullptr || old->port != wanted->port || old->inner_vlan != wanted->inner_vlan;
    old->vlan.while_each([&](std::uint16_t id) {
      if (moves || !wanted->vlan.has(id))
        changes.stale_vlans.push_back({old->port, id, old->inner_vlan});
      return true;
    });
  };
  for (const Place place : update.removed_services) compare(grown_to(services_, place), nullptr);
  for (const auto& [place, service] : update.services) {
    invariant(service.port < ports_.size(), "a service is on a port that exists");
    compare(grown_to(services_, place), &service);
    ++counts[service.port];
    if (service.inner_vlan != 0) tables_.reserve_inner(service.port, service.vlan.single().value());
  }
  for (std::size_t port = 0; port < ports_.size(); ++port) {
    const bool client = counts[port] > 0;
    if (client == (services_on_[port] > 0) || !ports_[port]) continue;
    (client ? changes.after_services : changes.before_lsps)
        .push_back(ports_[port]->prepare_role(client));
  }
}

void TableWriter::record(const Update& update, std::span<ServiceEntry> entries) noexcept {
  for (const Place place : update.removed_lsps) lsps_[place.worker][place.slot] = {};
  for (const auto& [place, lsp, carried, in_transit] : update.lsps)
    lsps_[place.worker][place.slot] = entry_for(lsp);

  const auto replace = [&](Place place, std::optional<ServiceEntry> wanted) {
    if (wanted) ++services_on_[wanted->port];
    if (const auto old = std::exchange(services_[place.worker][place.slot], std::move(wanted)))
      --services_on_[old->port];
  };
  for (const Place place : update.removed_services) replace(place, std::nullopt);
  for (std::size_t i = 0; i < entries.size(); ++i)
    replace(update.services[i].place, std::move(entries[i]));
}

void TableWriter::bring_up_to_date(PortId id, Port& port) const {
  LabelChanges labels;
  for (std::size_t worker = 0; worker < lsps_.size(); ++worker) {
    for (const LspEntry& lsp : lsps_[worker]) {
      if (lsp.claimed_on()[id])
        labels.claimed.push_back({lsp.label, static_cast<std::uint8_t>(worker), lsp.framing});
    }
  }
  port.prepare_labels(labels)->commit();
  if (services_on_[id] > 0) port.prepare_role(true)->commit();
}

// A VLAN may be about to pass to another service. Meanwhile it must not fall to the one that takes
// the rest of the port.
void TableWriter::clear_stale_entries(const TableChanges& changes) const noexcept {
  for (const wire::Label label : changes.stale_labels) tables_.set(label, {});
  for (const auto& [port, vlan, inner] : changes.stale_vlans)
    tables_.set(port, vlan, {Action::reserved, {}}, inner);
}

// A service's label comes last, since it may deliver only into the VLANs that it has.
void TableWriter::set_service_entries(const Update& update,
                                      const TableChanges& changes) const noexcept {
  for (const auto& item : update.services) {
    const ServiceSpec& service = item.config;
    const Action action{Action::service, item.place};
    service.vlan.while_each([&](std::uint16_t id) {
      tables_.set(service.port, id, action, service.inner_vlan);
      return true;
    });
    if (service.in_label != wire::Label{}) tables_.set(service.in_label, action);
  }
  for (const auto& [port, vlan, inner] : changes.stale_vlans) tables_.release(port, vlan, inner);
}

}  // namespace pscd::fastpath
