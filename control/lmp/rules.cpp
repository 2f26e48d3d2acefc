// The rules for LMP's rows, and for the TE links that it manages.
#include <fmt/format.h>

#include "control/lmp/rows.hpp"

namespace pscd::lmp {
namespace {

using config::LmpChannel;
using config::LmpNeighbor;
using config::Row;
using control::Admission;
namespace space = control::space;

constexpr config::Space neighbor_addresses{};
constexpr config::Space link_ids{};  // by neighbour and id

void admit(Admission& in, const LmpNeighbor& neighbor) {
  in.list(space::neighbor_id, ordinal(neighbor.node_id()), neighbor);
  const auto* node = in.model.find<config::Node>();
  if (node != nullptr && node->node_id == neighbor.node_id())
    in.refuse("id", "that is this node's own id");
  if (neighbor.dead_interval && *neighbor.dead_interval <= neighbor.hello_interval) {
    in.refuse("dead_interval", "must be longer than \"hello_interval\"");
  }
  const auto& locals = neighbor.local_addresses;
  if (locals.size() > 1 && locals.size() != neighbor.addresses.size()) {
    return in.refuse("local_address", "expected one, or one for each \"address\"");
  }
  for (std::size_t i = 0; i < neighbor.addresses.size(); ++i) {
    const config::Address& address = neighbor.addresses[i];
    in.list(space::channel_id, neighbor.channel_id(i), neighbor);
    in.claim(neighbor_addresses, 0, std::hash<std::string>{}(to_string(address)), "address",
             [&] { return to_string(address); });
    if (!address.is_unicast())
      in.refuse("address", to_string(address) + " is not the address of one host");
    if (locals.empty()) continue;
    const config::Address& local = locals[i % locals.size()];
    if (local.size != address.size || !local.is_unicast()) {
      in.refuse("local_address",
                fmt::format("{} cannot reach {}", to_string(local), to_string(address)));
    }
  }
}

void admit(Admission& in, const LmpChannel& channel) {
  in.use<LmpNeighbor>(channel.neighbor, "neighbor");
  if (!channel.enabled) return;
  if (channel.address_type != channel.address.type()) in.refuse("address", "is not of its type");
  if (!channel.address.empty() && !channel.address.is_unicast())
    in.refuse("address", "is not the address of one host");
  if (channel.hello < channel.least_hello || channel.hello > channel.most_hello)
    in.refuse("hello", "is outside its own limits");
  if (channel.dead < channel.least_dead || channel.dead > channel.most_dead)
    in.refuse("dead", "is outside its own limits");
  if (channel.dead <= channel.hello) in.refuse("dead", "must be longer than the Hello interval");
}

// The far end tells our links apart by their ids.
void claim_link_id(Admission& in, const config::TeLink& link, const std::string& neighbor,
                   const char* key) {
  const Row* far_end = in.use<LmpNeighbor>(neighbor, key);
  if (far_end == nullptr) return;
  const bool numbered = !link.local_address.empty();
  const std::string id =
      numbered ? to_string(link.local_address) : std::to_string(link.local_id.value_or(link.index));
  if (id == "0") return in.refuse("local_id", "LMP needs an id other than 0");
  in.claim(link_ids, far_end->id, std::hash<std::string>{}(id),
           numbered ? "local_address" : "local_id",
           [&] { return fmt::format("link id {} towards this neighbour", id); });
}

void admit(Admission& in, const config::TeLink& link) {
  claim_link_id(in, link, link.lmp_neighbor, "lmp_neighbor");
  if (link.remote_interfaces.empty()) return;
  const std::size_t members = link.domain.empty() ? link.components.size() : 2;
  if (link.remote_interfaces.size() != members) {
    in.refuse("remote_interfaces",
              fmt::format("expected one for each of its {} components", members));
  }
}

void admit(Admission& in, const config::LmpLink& entry) {
  control::te::admit_detail(in, entry);
  const auto* link = config::as<config::TeLink>(in.model.find(entry.owner_kind, entry.owner));
  if (link != nullptr && link->lmp_neighbor != entry.neighbor)
    claim_link_id(in, *link, entry.neighbor, "neighbor");
}

void admit(Admission& in, const config::LmpVerification& entry) {
  control::te::admit_detail(in, entry);
}

void admit(Admission& in, const config::LmpDataLink& entry) {
  control::te::admit_detail(in, entry);
  if (!entry.enabled) return;
  if (entry.address_type != entry.local_address.type())
    in.refuse("local_address", "is not of its type");
  if (!entry.remote_address.empty() && entry.address_type != entry.remote_address.type())
    in.refuse("remote_address", "is not of its type");
}

}  // namespace

void add_rules(control::Schema& schema) {
  schema.add_rule<config::LmpNeighbor>(admit);
  schema.add_rule<config::LmpChannel>(admit);
  schema.add_rule<config::TeLink>(admit);
  schema.add_rule<config::LmpLink>(admit);
  schema.add_rule<config::LmpVerification>(admit);
  schema.add_rule<config::LmpDataLink>(admit);
}

}  // namespace pscd::lmp
