#include "control/service/instance.hpp"

#include <fmt/format.h>

#include "engine/describe.hpp"

namespace pscd::control::service {

using config::Domain;
using config::Lsp;
using config::Service;

Instance::Instance(Node& node, protection::Instance& protection)
    : node_(node), protection_(protection), slots_(node.dataplane().workers()) {
  node.join(*this);
}

void Instance::prepare(Change& change) {
  slots_.begin();
  std::vector<const Row*> rows = change.touched;
  for (const auto& [before, after] : change.edits) {
    if (as<config::Pseudowire>(after) != nullptr) rows.push_back(model_.find<Service>(after->name));
    if (after == nullptr && is<Service>(*before))
      slots_.remove(before->id, change.update.removed_services);
  }
  std::set<Id> done;
  for (const Row* row : rows) {
    if (const Service* service = as<Service>(row);
        service != nullptr && done.insert(service->id).second)
      put_service(*service, change.update);
  }
  for (auto& [id, spec] : change.update.ports) {
    if (spec) spec->client = model_.first_user<Service>(*model_.get<config::Port>(id)) != nullptr;
  }
  warn_of_narrow_ports(change);
}

void Instance::put_service(const Service& service, fastpath::Update& update) {
  const Domain& domain = *model_.find<Domain>(service.domain);
  const auto home = protection_.placement().planned(domain);
  if (!home) return slots_.remove(service.id, update.removed_services);
  const auto slot_of = [&](const std::string& lsp) {
    return protection_.placement().planned(*model_.find<Lsp>(lsp))->slot;
  };
  fastpath::ServiceSpec spec{
      .domain = home->slot,
      .lsps = {slot_of(domain.working), slot_of(domain.protection)},
      .port = static_cast<std::uint16_t>(model_.find<config::Port>(service.port)->id),
      .vlan = service.vlan,
      .in_label = service.in_label,
      .out_label = service.out_label,
      .traffic_class = service.traffic_class,
      .sequencing =
          service.sequencing.value_or(domain.mode == psc::Mode::aps && !service.signalled()),
      .control_word = service.control_word,
      .blocked = service.signalled(),
      .id = service.id};
  if (const auto* signalled = model_.find<config::Pseudowire>(service.name)) {
    spec.in_label = signalled->in_label;
    spec.out_label = signalled->out_label;
    spec.control_word = signalled->control_word;
    spec.blocked = !signalled->trouble.empty();
  }
  if (service.hitless && spec.control_word && !spec.blocked)
    spec.hitless = {service.max_skew, service.sequence_bits, service.equalize};
  update.services.push_back({slots_.put(service.id, home->worker, update.removed_services), spec});
}

// One warning for each network port whose MTU is too small for a client of the touched services.
void Instance::warn_of_narrow_ports(Change& change) const {
  const auto mtu = [&](const Row* port) { return node_.dataplane().features(port->id).mtu; };
  std::map<std::string, const Row*> largest_client;  // by network port
  for (const Row* row : change.touched) {
    const auto* service = config::as<config::Service>(row);
    if (service == nullptr) continue;
    const Row* client = model_.find<config::Port>(service->port);
    for (const psc::Path path : psc::both_paths) {
      const auto* lsp =
          model_.find<config::Lsp>(model_.find<config::Domain>(service->domain)->lsp(path));
      if (lsp == nullptr) continue;
      const Row*& largest = largest_client.try_emplace(lsp->port, client).first->second;
      if (mtu(client) > mtu(largest)) largest = client;
    }
  }
  for (const auto& [name, client] : largest_client) {
    const Row* network = model_.find<config::Port>(name);
    const std::uint32_t needed = mtu(client) + fastpath::pseudowire_overhead;
    // A port that is not open has no MTU yet. Its services come here again once it has.
    const auto open = [&](const Row* port) {
      return node_.dataplane().features(port->id).tx_queues > 0;
    };
    if (mtu(network) >= needed || !open(network) || !open(client)) continue;
    change.warnings.push_back(
        fmt::format("{}: MTU {} leaves no room for the labels; the largest frames from {} need {} "
                    "and will be dropped",
                    title(*network), mtu(network), title(*client), needed));
  }
}

std::vector<fastpath::ServiceStatus> Instance::statuses(
    std::span<const Service* const> services) const {
  return slots_.read_each(services,
                          [&](const auto& places) { return node_.dataplane().services(places); });
}

std::string Instance::why_down(const Service& service,
                               const fastpath::ServiceStatus& status) const {
  const Domain& domain = *model_.find<Domain>(service.domain);
  if (!domain.complete()) return "its domain lacks a path";
  if (!node_.link(*model_.find<config::Port>(service.port)).up) return "its port is down";
  if (service.signalled()) {
    const auto* pseudowire = model_.find<config::Pseudowire>(service.name);
    if (pseudowire == nullptr) return "it has yet to be signalled";
    if (!pseudowire->trouble.empty()) return pseudowire->trouble;
  }
  const protection::Tracker& tracker = protection_.tracker();
  const auto up = [&](psc::Path path) {
    return tracker.link(*model_.find<Lsp>(domain.lsp(path))).up;
  };
  if (up(tracker.active(domain))) return "";
  if (status.other_path_feeds && up(other(tracker.active(domain)))) return "";
  return "the selected path has failed";
}

std::string Instance::why_not_hitless(const Service& service,
                                      const fastpath::ServiceStatus& status) const {
  if (!service.hitless) return "";
  const auto* signalled = model_.find<config::Pseudowire>(service.name);
  if (signalled != nullptr && !signalled->control_word)
    return describe(merge::Alarm::unnumbered) + ": it has declined the control word";
  if (status.merged.alarms.has(merge::Alarm::unnumbered)) return describe(merge::Alarm::unnumbered);
  if (!status.merged.alarms.has(merge::Alarm::bits_mismatch)) return "";
  return fmt::format("the far end has other sequence_bits: its numbers have {}",
                     service.sequence_bits == 16 ? 28 : 16);
}

}  // namespace pscd::control::service
