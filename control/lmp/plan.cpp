#include "control/lmp/plan.hpp"

#include <bit>

namespace pscd::lmp {
namespace {

namespace te = control::te;
using config::is;
using config::LmpChannel;
using config::LmpDataLink;
using config::LmpLink;
using config::LmpNeighbor;
using config::LmpVerification;
using config::Row;
using config::TeLink;

std::uint32_t float_bits(std::uint64_t bytes_a_second) {
  return std::bit_cast<std::uint32_t>(static_cast<float>(bytes_a_second));
}

bool is_managed(const Model& model, const TeLink& link) {
  return !link.lmp_neighbor.empty() || te::detail<LmpLink>(model, link) != nullptr;
}

template <typename R>
std::optional<R> active_entry(const Model& model, const Row& owner) {
  auto entry = entry_of<R>(model, owner);
  return entry && entry->enabled ? entry : std::nullopt;
}

ChannelConfig channel_config(const LmpChannel& channel, const LmpNeighbor& neighbor, bool running) {
  return {.address = channel.address.empty() ? to_address(neighbor.node_id()) : channel.address,
          .admin_up = running && !neighbor.admin_down && !channel.admin_down,
          .passive = channel.passive,
          .hello_ms = {channel.hello, channel.least_hello, channel.most_hello},
          .dead_ms = {channel.dead, channel.least_dead, channel.most_dead}};
}

void add_data_links(const Model& model, const TeLink& link, LinkConfig& config) {
  constexpr std::uint8_t packet_switching = 1;
  for (const Row* lower : te::lowers(model, link)) {
    if (const auto* member = config::as<TeLink>(lower)) {
      if (member->enabled && !member->admin_down && !is_managed(model, *member))
        add_data_links(model, *member, config);
      continue;
    }
    const auto entry = active_entry<LmpDataLink>(model, *lower);
    if (!entry || config.data_links.size() == most_data_links) continue;
    const bool port = is<config::Port>(*lower);
    config.data_links.push_back(
        {.if_index = te::if_index(*lower),
         .name = lower->name,
         .local = Id::of(te::if_index(*lower), entry->local_address),
         .remote = Id::of(entry->remote_interface, entry->remote_address),
         .port = port,
         .allocated = !port || model.first_user<config::Lsp>(*lower) != nullptr,
         .switching = {packet_switching, entry->encoding, 0,
                       float_bits(te::reservable(model, *lower) / 8)}});
  }
}

LinkConfig link_config(const Model& model, const TeLink& link, const LmpLink& entry) {
  const auto verify = active_entry<LmpVerification>(model, link).value_or(LmpVerification{});
  LinkConfig config{
      .local = Id::of(link.local_id.value_or(link.index), link.local_address),
      .remote = Id::of(link.local_address.empty() ? link.remote_id : 0, link.remote_address),
      .verification = entry.verification,
      .fault_management = entry.fault_management,
      .verify_dead_ms = verify.verify_dead_ms};
  add_data_links(model, link, config);
  if (config.data_links.empty()) return config;
  const DataLinkConfig& first = config.data_links.front();
  config.verify = {
      .flags = static_cast<std::uint16_t>((verify.verify_all ? BeginVerify::all_links : 0) |
                                          (first.port ? BeginVerify::ports : 0)),
      .interval_ms = verify.verify_ms,
      .encoding = first.switching.encoding,
      .rate = verify.verify_rate != 0 ? float_bits(verify.verify_rate) : first.switching.most,
      .wavelength = verify.wavelength};
  return config;
}

}  // namespace

const TeLink* link_over(const Model& model, const Row& component) {
  const TeLink* link = te::upper(model, component);
  while (link != nullptr && !is_managed(model, *link)) link = te::upper(model, *link);
  return link;
}

template <typename R>
std::optional<R> entry_of(const Model& model, const Row& owner) {
  if (const R* managed = te::detail<R>(model, owner)) return *managed;
  const TeLink* link =
      std::is_same_v<R, LmpDataLink> ? link_over(model, owner) : config::as<TeLink>(&owner);
  if (link == nullptr || link->lmp_neighbor.empty()) return std::nullopt;
  R implied = config::detail_of<R>(owner);
  implied.storage = link->storage;
  if constexpr (std::is_same_v<R, LmpLink>) {
    implied.neighbor = link->lmp_neighbor;
    implied.verification = link->verification;
    implied.fault_management = link->fault_management;
  } else if constexpr (std::is_same_v<R, LmpDataLink>) {
    const TeLink& direct = *te::upper(model, owner);
    const auto members = te::lowers(model, direct);
    const auto position =
        static_cast<std::size_t>(std::ranges::find(members, &owner) - members.begin());
    if (position < direct.remote_interfaces.size())
      implied.remote_interface = direct.remote_interfaces[position];
    if (is<config::Lsp>(owner)) implied.encoding = 1;  // packet
  }
  return implied;
}
template std::optional<LmpLink> entry_of(const Model&, const Row&);
template std::optional<LmpVerification> entry_of(const Model&, const Row&);
template std::optional<LmpDataLink> entry_of(const Model&, const Row&);

Plan plan_for(const Model& model) {
  Plan plan;
  const bool running = setting(model, enabled_setting, 1) != 0;
  for (const LmpNeighbor* neighbor : model.all<LmpNeighbor>()) {
    if (!neighbor->enabled) continue;
    NeighborConfig& config = plan[static_cast<std::uint32_t>(neighbor->node_id())];
    config.backoff = {neighbor->retransmit_interval, neighbor->retry_limit,
                      neighbor->retransmit_delta};
    config.verify_every = setting(model, verify_every_setting) * 1ms;
    const auto& locals = neighbor->local_addresses;
    for (std::size_t i = 0; i < neighbor->addresses.size(); ++i) {
      ChannelConfig& channel = config.channels[neighbor->channel_id(i)] =
          channel_config(LmpChannel::implied(*neighbor, i), *neighbor, running);
      if (!locals.empty()) channel.local_address = locals[i % locals.size()];
    }
    for (const LmpChannel* channel : model.users<LmpChannel>(*neighbor)) {
      if (channel->enabled)
        config.channels[channel->index] = channel_config(*channel, *neighbor, running);
    }
  }
  for (const TeLink* link : plan.empty() ? std::vector<const TeLink*>() : model.all<TeLink>()) {
    const auto entry = active_entry<LmpLink>(model, *link);
    if (!entry || !link->enabled || link->admin_down) continue;
    const auto found = plan.find(
        static_cast<std::uint32_t>(config::parse_ipv4(entry->neighbor).value_or(config::Ipv4{})));
    if (found != plan.end()) found->second.links[link->index] = link_config(model, *link, *entry);
  }
  return plan;
}

}  // namespace pscd::lmp
