#include "control/ldp/plan.hpp"

namespace pscd::ldp {
namespace {

using config::LdpPeer;
using config::LdpRange;
using config::Row;
namespace space = control::space;

EntityRow entity_of(const Row& row) {
  EntityRow entity;
  const LdpPeer* peer = config::as<LdpPeer>(&row);
  const auto* service = config::as<config::Service>(&row);
  entity.storage = row.storage;
  entity.targeted = peer != nullptr || service != nullptr;
  const Ipv4 target =
      config::parse_ipv4(service != nullptr ? service->peer : row.name).value_or(Ipv4{});
  if (entity.targeted) entity.target = to_address(target);
  entity.address_type = entity.target.type();
  entity.index = service != nullptr ? static_cast<std::uint32_t>(target) : row.index;
  if (service != nullptr) return entity;
  entity.row = &row;
  static_cast<config::LdpSettings&>(entity) = peer != nullptr
                                                  ? static_cast<const config::LdpSettings&>(*peer)
                                                  : static_cast<const config::LdpInterface&>(row);
  return entity;
}

}  // namespace

std::optional<EntityRow> entity_from(const Model& model, std::uint64_t index) {
  const auto [own_index, own] = model.next_holder(space::entity_index, index);
  for (auto next = model.next_holder(space::pw_id, index);
       next.second != nullptr && (own == nullptr || next.first < own_index);
       next = model.next_holder(space::pw_id, next.first + 1)) {
    if (model.find<LdpPeer>(static_cast<const config::Service*>(next.second)->peer) == nullptr)
      return entity_of(*next.second);
  }
  return own != nullptr ? std::optional(entity_of(*own)) : std::nullopt;
}

std::vector<std::pair<std::uint32_t, std::uint32_t>> label_ranges(const Model& model,
                                                                  const std::string& peer) {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> ranges;
  const LdpPeer* row = model.find<LdpPeer>(peer);
  const std::size_t entity =
      row != nullptr ? row->index : ordinal(config::parse_ipv4(peer).value());
  for (const LdpRange* range : model.all<LdpRange>()) {
    if (range->entity == entity && range->enabled) ranges.emplace_back(range->first, range->last);
  }
  const auto& standard = model.find<config::Ldp>()->label_range;
  if (ranges.empty()) ranges.emplace_back(standard[0], standard[1]);
  return ranges;
}

SpeakerConfig plan_for(const Model& model, std::string (*interface_named)(std::uint32_t)) {
  const auto* ldp = model.find<config::Ldp>();
  if (ldp == nullptr) return {};
  SpeakerConfig plan{ldp->transport_address.value_or(model.find<config::Node>()->node_id)};
  for (auto each = entity_from(model, 0); each; each = entity_from(model, each->index + 1ULL)) {
    if (!each->enabled || each->admin_down) continue;
    EntityConfig& entity = plan.entities[each->index] = {
        .target = Ipv4{wire::load32(each->target.octets.data())},
        .interface = each->targeted ? "" : each->row->name,
        .password = each->password,
        .keep_alive_s = static_cast<std::uint16_t>(each->keepalive / 1s),
        .hold_s = static_cast<std::uint16_t>(each->hello_hold / 1s),
        .pdu_length = each->pdu_length,
        .threshold = each->threshold,
        .path_vector_limit = each->path_vector_limit};
    for (const LdpRange* range : model.all<LdpRange>()) {
      if (each->targeted || range->entity != each->index || !range->enabled) continue;
      if (const std::string name = interface_named(range->if_index); !name.empty())
        entity.interface = name;
    }
  }
  return plan;
}

}  // namespace pscd::ldp
