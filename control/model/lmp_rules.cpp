// The rules for LMP's rows, and for the TE links that it manages.
#include <fmt/format.h>

#include "control/config/lmp_rows.hpp"
#include "control/model/admission.hpp"
#include "control/model/te.hpp"

namespace pscd::control {
namespace {

using config::LmpChannel;
using config::LmpNeighbor;

void admit_lmp(Admission& in, const LmpNeighbor& neighbor) {
  in.list(Space::neighbor_id, ordinal(neighbor.node_id()), neighbor);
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
    in.list(Space::channel_id, neighbor.channel_id(i), neighbor);
    in.claim(Space::neighbor_address, 0, std::hash<std::string>{}(to_string(address)), "address",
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

void admit_lmp(Admission& in, const LmpChannel& channel) {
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
void claim_link_id(Admission& in, const te::TeLink& link, const std::string& neighbor,
                   const char* key) {
  const Row* far_end = in.use<LmpNeighbor>(neighbor, key);
  if (far_end == nullptr) return;
  const bool numbered = !link.local_address.empty();
  const std::string id =
      numbered ? to_string(link.local_address) : std::to_string(link.local_id.value_or(link.index));
  if (id == "0") return in.refuse("local_id", "LMP needs an id other than 0");
  in.claim(Space::link_id, far_end->id, std::hash<std::string>{}(id),
           numbered ? "local_address" : "local_id",
           [&] { return fmt::format("link id {} towards this neighbour", id); });
}

void admit_lmp(Admission& in, const te::TeLink& link) {
  claim_link_id(in, link, link.lmp_neighbor, "lmp_neighbor");
  if (link.remote_interfaces.empty()) return;
  const std::size_t members = link.domain.empty() ? link.components.size() : 2;
  if (link.remote_interfaces.size() != members) {
    in.refuse("remote_interfaces",
              fmt::format("expected one for each of its {} components", members));
  }
}

void admit_lmp(Admission& in, const te::TeEntry& entry) {
  const auto* link = config::as<te::TeLink>(in.model.find(entry.owner_kind, entry.owner));
  if (entry.what == te::TeEntry::What::lmp_link && link != nullptr &&
      link->lmp_neighbor != entry.neighbor) {
    claim_link_id(in, *link, entry.neighbor, "neighbor");
  }
  if (entry.what != te::TeEntry::What::data_link || !entry.enabled) return;
  if (entry.address_type != entry.local_address.type())
    in.refuse("local_address", "is not of its type");
  if (!entry.remote_address.empty() && entry.address_type != entry.remote_address.type())
    in.refuse("remote_address", "is not of its type");
}

}  // namespace

void Admission::apply_lmp_rules() {
  admit_as<LmpNeighbor, LmpChannel, te::TeLink, te::TeEntry>(
      row_, [&](const auto& row) { admit_lmp(*this, row); });
}

}  // namespace pscd::control
