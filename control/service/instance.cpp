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
  status_.set_listener([this](const Service& service) { outages_.reconsider(service); });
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
  status_.follow(change);
  outages_.prepare(change);
}

// A bucket that could not hold the longest frame would never pass it.
fastpath::Policer Instance::policer_of(const Service& service) const {
  const Id client = model_.find<config::Port>(service.port)->id;
  constexpr std::uint64_t tags_and_check_sequence = 8;
  constexpr std::uint64_t usual_bursts_a_second = 50;
  const std::uint64_t longest =
      node_.dataplane().features(client).mtu + fastpath::client_framing + tags_and_check_sequence;
  const std::uint64_t usual = std::max(service.bandwidth / 8 / usual_bursts_a_second, 2 * longest);
  return {service.bandwidth,
          service.burst ? std::max<std::uint64_t>(*service.burst, longest) : usual};
}

void Instance::put_service(const Service& service, fastpath::Update& update) {
  const Domain* domain = model_.find<Domain>(service.domain);
  const auto paths = paths_of(model_, service);
  const protection::Placement& placement = protection_.placement();
  const auto home = domain != nullptr ? placement.planned(*domain) : placement.planned(*paths[0]);
  if (!home) return slots_.remove(service.id, update.removed_services);
  const Id client = model_.find<config::Port>(service.port)->id;
  fastpath::ServiceSpec spec{
      .domain = domain != nullptr ? home->slot : LspForwarding::no_domain,
      .lsps = {placement.planned(*paths[0])->slot, placement.planned(*paths[1])->slot},
      .port = static_cast<std::uint16_t>(client),
      .vlan = service.vlan,
      .in_label = service.in_label,
      .out_label = service.out_label,
      .traffic_class = service.traffic_class,
      .sequencing = service.sequencing.value_or(
          domain != nullptr && domain->mode == psc::Mode::aps && !service.signalled()),
      .control_word = service.control_word,
      .blocked = service.signalled(),
      .id = service.id,
      .inner_vlan = service.inner_vlan,
      .status = service.status};
  if (service.strips()) spec.strip = service.tag_type;
  if (service.police) spec.policer = policer_of(service);
  if (const auto* signalled = model_.find<config::Pseudowire>(service.name)) {
    spec.in_label = signalled->in_label;
    spec.out_label = signalled->out_label;
    spec.control_word = signalled->control_word;
    spec.blocked = !signalled->trouble.empty();
  }
  spec.blocked |= !service.enabled;
  if (service.hitless && spec.control_word && !spec.blocked)
    spec.hitless = {service.max_skew, service.sequence_bits, service.equalize};
  update.services.push_back({slots_.put(service.id, home->worker, update.removed_services), spec});
}

// One warning for each network port whose MTU is too small for a client of the touched services.
void Instance::warn_of_narrow_ports(Change& change) const {
  const auto mtu = [&](const Row* port) { return node_.dataplane().features(port->id).mtu; };
  std::map<std::string, std::pair<std::uint32_t, const Row*>> greatest_need;  // by network port
  for (const Row* row : change.touched) {
    const auto* service = config::as<config::Service>(row);
    if (service == nullptr) continue;
    const Row* client = model_.find<config::Port>(service->port);
    for (const Lsp* lsp : paths_of(model_, *service)) {
      if (lsp == nullptr) continue;
      const auto needed = static_cast<std::uint32_t>(mtu(client) + fastpath::pseudowire_overhead +
                                                     wire::tag_size_for(lsp->vlan) -
                                                     (service->strips() ? wire::tag_size : 0));
      if (auto& need = greatest_need[lsp->port]; needed > need.first) need = {needed, client};
    }
  }
  for (const auto& [name, need] : greatest_need) {
    const auto [needed, client] = need;
    const Row* network = model_.find<config::Port>(name);
    // A port that is not open has no MTU yet. Its services come here again once it has.
    const auto open = [&](const Row* port) { return node_.dataplane().features(port->id).open(); };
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
  if (!service.enabled) return "it is disabled";
  if (!has_paths(model_, service)) return "its domain lacks a path";
  const config::Port& client = *model_.find<config::Port>(service.port);
  const StatusExchange* exchange = status_.of(service);
  const std::uint32_t far = exchange != nullptr ? exchange->far() : 0;
  const bool port_is_down = !node_.link(client).up;
  if (port_is_down && !status_.holds_down(client)) return "its port is down";
  if (service.signalled()) {
    const auto* pseudowire = model_.find<config::Pseudowire>(service.name);
    if (pseudowire == nullptr) return "it has yet to be signalled";
    if (!pseudowire->trouble.empty()) return pseudowire->trouble;
  }
  const protection::Tracker& tracker = protection_.tracker();
  const auto paths = paths_of(model_, service);
  const Domain* domain = model_.find<Domain>(service.domain);
  const auto sound = [&](psc::Path path) { return tracker.link(*paths[ordinal(path)]).up; };
  // The far end of a unidirectional domain has our frames on both paths, and selects by itself.
  const auto heard = [&](psc::Path path) {
    const Lsp& lsp = *paths[ordinal(path)];
    return (domain != nullptr && domain->type == psc::ProtectionType::unidirectional) ||
           (!tracker.of(lsp).unheard &&
            !node_.dataplane().section(model_.find<config::Port>(lsp.port)->id).check.unheard());
  };
  const auto up = [&](psc::Path path) { return sound(path) && heard(path); };
  const psc::Path active = domain != nullptr ? tracker.active(*domain) : psc::Path::working;
  if (up(active) || (status.other_path_feeds && up(other(active))))
    return far == 0 && port_is_down ? "its port is down" : describe_far_status(far);
  if (sound(active))
    return domain != nullptr ? "the far end does not hear the selected path"
                             : "the far end does not hear its LSP";
  return domain != nullptr ? "the selected path has failed" : "its LSP has failed";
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
