#include "control/node.hpp"

#include <fmt/format.h>

#include <map>
#include <unordered_set>

#include "engine/text.hpp"

namespace pscd::control {
namespace {

using fastpath::Place;

// Fills in what the user left to us: each port's role, and the lowest free index for each domain
// that has none.
config::Config completed(config::Config config) {
  const config::NameIndex ports(config.ports);
  for (const auto& service : config.services) config.ports[ports.at(service.port)].client = true;

  std::unordered_set<std::uint32_t> taken;
  for (const auto& domain : config.domains) taken.insert(domain.index.value_or(0));
  std::uint32_t next = 1;
  for (auto& domain : config.domains) {
    if (domain.index) continue;
    while (taken.contains(next)) ++next;
    domain.index = next++;
  }
  return config;
}

// Hands out each worker's slots in order.
class Slots {
 public:
  explicit Slots(std::size_t workers) : used_(workers) {}
  Place take(std::size_t worker) { return {static_cast<std::uint8_t>(worker), used_[worker]++}; }

 private:
  std::vector<std::uint32_t> used_;
};

}  // namespace

Node::Node(config::Config config)
    : config_(completed(std::move(config))),
      ports_(config_.ports),
      lsps_{config::NameIndex(config_.lsps), std::vector<Place>(config_.lsps.size())},
      domains_{config::NameIndex(config_.domains), {}},
      services_{config::NameIndex(config_.services), {}},
      lsp_domains_(config_.lsps.size()),
      dataplane_(config_.dataplane, config_.ports) {
  fastpath::Update additions;
  place_lsps_and_domains(additions);
  place_services(additions);
  dataplane_.apply(additions);
}

std::array<std::size_t, 2> Node::lsps_of(const config::Domain& domain) const {
  return {lsps_.names.at(domain.working), lsps_.names.at(domain.protection)};
}

// Domains go to the workers in turn, each with both its LSPs.
void Node::place_lsps_and_domains(fastpath::Update& additions) {
  const std::size_t workers = dataplane_.workers();
  Slots lsp_slots(workers);
  Slots domain_slots(workers);
  const auto place_lsp = [&](std::size_t lsp, std::size_t worker) {
    lsps_.places[lsp] = lsp_slots.take(worker);
    additions.lsps.push_back({lsps_.places[lsp], engine_config(lsp)});
    return lsps_.places[lsp].slot;
  };

  for (const config::Domain& domain : config_.domains) {
    const auto id = static_cast<std::uint32_t>(domains_.places.size());
    const Place place = domains_.places.emplace_back(domain_slots.take(id % workers));
    ShardConfig::Domain placed{domain};
    placed.config.id = id;
    const auto lsps = lsps_of(domain);
    for (std::size_t path = 0; path < lsps.size(); ++path) {
      lsp_domains_[lsps[path]] = &domain;
      placed.lsps[path] = place_lsp(lsps[path], place.worker);
    }
    additions.domains.push_back({place, placed});
  }
  for (std::size_t lsp = 0; lsp < config_.lsps.size(); ++lsp) {
    if (lsp_domains_[lsp] == nullptr) place_lsp(lsp, lsp % workers);
  }
}

void Node::place_services(fastpath::Update& additions) {
  Slots slots(dataplane_.workers());
  for (const config::Service& service : config_.services) {
    const std::size_t position = domains_.names.at(service.domain);
    const config::Domain& domain = config_.domains[position];
    const Place home = domains_.places[position];
    const auto [working, protection] = lsps_of(domain);
    additions.services.push_back(
        {services_.places.emplace_back(slots.take(home.worker)),
         {.domain = home.slot,
          .lsps = {lsps_.places[working].slot, lsps_.places[protection].slot},
          .port = static_cast<std::uint16_t>(ports_.at(service.port)),
          .vlan = service.vlan,
          .in_label = service.in_label,
          .out_label = service.out_label,
          .traffic_class = service.traffic_class,
          .sequencing = service.sequencing.value_or(domain.mode == psc::Mode::aps)}});
  }
}

oam::LspConfig Node::engine_config(std::size_t position) const {
  const config::Lsp& lsp = config_.lsps[position];
  const config::Domain* domain = lsp_domains_[position];
  const std::size_t port = ports_.at(lsp.port);
  oam::LspConfig config{
      .id = static_cast<std::uint32_t>(position),
      .port = static_cast<std::uint16_t>(port),
      .source = dataplane_.features(port).mac,
      .next_hop = lsp.next_hop,
      .in_label = lsp.in_label,
      .out_label = lsp.out_label,
      .cc_interval = lsp.cc_interval,
      .measure = lsp.lm.value_or(domain != nullptr && domain->mode == psc::Mode::aps),
      .answer_loss = lsp.answer_lm,
      .answer_delay = lsp.answer_dm,
      .mep_id = lsp.mep_id,
      .peer_mep_id = lsp.peer_mep_id};
  if (domain != nullptr) {
    config.degrade_rule = {domain->sd_threshold, domain->sd_bad_seconds, domain->sd_good_seconds};
  }
  return config;
}

std::vector<std::string> Node::mtu_warnings() const {
  const auto mtu = [&](std::size_t port) { return dataplane_.features(port).mtu; };
  std::map<std::size_t, std::size_t> largest_client;  // by network port
  for (const config::Service& service : config_.services) {
    const std::size_t client = ports_.at(service.port);
    for (const std::size_t lsp : lsps_of(config_.domains[domains_.names.at(service.domain)])) {
      auto& largest =
          largest_client.try_emplace(ports_.at(config_.lsps[lsp].port), client).first->second;
      if (mtu(client) > mtu(largest)) largest = client;
    }
  }
  std::vector<std::string> warnings;
  for (const auto& [network, client] : largest_client) {
    const std::uint32_t needed = mtu(client) + fastpath::pseudowire_overhead;
    if (mtu(network) >= needed) continue;
    warnings.push_back(
        fmt::format("port {}: MTU {} leaves no room for the labels; the largest frames from port "
                    "{} need {} and "
                    "will be dropped",
                    in_quotes(config_.ports[network].name), mtu(network),
                    in_quotes(config_.ports[client].name), needed));
  }
  return warnings;
}

}  // namespace pscd::control
