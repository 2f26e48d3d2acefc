// LMP-MIB's scalars, neighbours and control channels.
#include "mib/lmp.hpp"

namespace pscd::mib {
namespace {

using config::LmpChannel;
using config::LmpNeighbor;

constexpr Unsigned<std::uint16_t> interval{1, UINT16_MAX};
constexpr Either is_down{2, 1};

// What a new channel starts with, from lmpCcHelloIntervalDefault on.
struct Default {
  const char* setting;
  std::uint16_t LmpChannel::*member;
};
constexpr std::array<Default, 6> defaults{{{"lmp_hello", &LmpChannel::hello},
                                           {"lmp_least_hello", &LmpChannel::least_hello},
                                           {"lmp_most_hello", &LmpChannel::most_hello},
                                           {"lmp_dead", &LmpChannel::dead},
                                           {"lmp_least_dead", &LmpChannel::least_dead},
                                           {"lmp_most_dead", &LmpChannel::most_dead}}};

void add_lmp_scalars(Tree& tree) {
  Scalars& table = tree.add<Scalars>()
                       .under(join(lmp_mib, {1}))
                       .scalars()
                       .setting(1, lmp::enabled_setting, Either{}, 1)
                       .column(2,
                               [](Context& context, std::monostate) {
                                 return truth(context.setting(lmp::enabled_setting, 1) != 0);
                               })
                       .setting(13, lmp::verify_every_setting, Unsigned<>{})
                       .setting(18, lmp_trap_rate_setting, Unsigned<>{});
  for (std::uint32_t number = 4; const auto& [setting, member] : defaults)
    table.setting(number++, setting, Unsigned<>{1, UINT16_MAX}, LmpChannel{}.*member);
  for (std::uint32_t number = 19; const char* setting : lmp_trap_settings)
    table.setting(number++, setting, Either{});
}

std::optional<Table<LmpNeighbor>::Entry> seek_neighbor(Context& context, const Oid& from) {
  for (auto next = context.model.next_holder(space::neighbor_id, number_from(from, 4));
       next.second != nullptr;
       next = context.model.next_holder(space::neighbor_id, next.first + 1)) {
    const auto& neighbor = static_cast<const LmpNeighbor&>(*next.second);
    Oid index = octet_index(to_address(neighbor.node_id()).bytes());
    if (index >= from) return {{std::move(index), neighbor}};
  }
  return std::nullopt;
}

LmpNeighbor new_neighbor(Context&, const Oid& index) {
  require(index.size() == 4 && std::ranges::max(index) <= 255 && std::ranges::max(index) > 0,
          Error::no_creation);
  LmpNeighbor neighbor;
  neighbor.name = to_string(config::Ipv4{static_cast<std::uint32_t>(number_from(index, 4))});
  neighbor.storage = config::Storage::store;
  return neighbor;
}

void add_neighbors(Tree& tree) {
  tree.add<Table<LmpNeighbor>>()
      .under(lmp_entry(3))
      .rows(seek_neighbor)
      .creates(new_neighbor)
      .stores(put_or_remove<LmpNeighbor>)
      .field(2, &LmpNeighbor::retransmit_interval, Time{1ms, {1, UINT32_MAX}})
      .field(3, &LmpNeighbor::retry_limit, Unsigned<>{})
      .field(4, &LmpNeighbor::retransmit_delta, Unsigned<>{})
      .field(5, &LmpNeighbor::admin_down, is_down, When::any_time)
      .column(6,
              [](Context& context, const LmpNeighbor& row) {
                const lmp::Neighbor* running = context.lmp->neighbor(row.node_id());
                return truth(running != nullptr && running->up());
              })
      .status(7)
      .storage(8);
}

std::optional<Table<LmpChannel>::Entry> seek_channel(Context& context, const Oid& from) {
  const auto [id, holder] = context.model.next_holder(space::channel_id, lowest_index(from));
  if (holder == nullptr) return std::nullopt;
  const auto* neighbor = config::as<LmpNeighbor>(holder);
  return {{{static_cast<std::uint32_t>(id)},
           neighbor == nullptr ? static_cast<const LmpChannel&>(*holder)
                               : LmpChannel::implied(*neighbor, id - neighbor->channel_id(0))}};
}

LmpChannel new_channel(Context& context, const Oid& index) {
  LmpChannel channel;
  channel.index = single_index(index);
  require(
      channel.index < config::first_implied_channel || channel.index > config::last_implied_channel,
      Error::no_creation);
  channel.name = std::to_string(channel.index);
  channel.storage = config::Storage::store;
  channel.neighbor = only_neighbor(context);
  for (const auto& [setting, member] : defaults)
    channel.*member = static_cast<std::uint16_t>(context.setting(setting, channel.*member));
  return channel;
}

// Of the channel to a neighbour's address, only the administrative status is a manager's to set.
void store_channel(Context& context, const LmpChannel* before, const LmpChannel* after) {
  if (before == nullptr || !before->name.empty()) return put_or_remove(context, before, after);
  LmpChannel allowed = *before;
  allowed.admin_down = after != nullptr && after->admin_down;
  require(after != nullptr && *after == allowed, Error::inconsistent_value);
  LmpNeighbor neighbor = *context.model.find<LmpNeighbor>(before->neighbor);
  std::erase_if(neighbor.channels_down, [&](const auto& each) {
    return each == before->address || std::ranges::count(neighbor.addresses, each) == 0;
  });
  if (after->admin_down) neighbor.channels_down.push_back(before->address);
  context.change->put(neighbor);
}

// A column of the running channel, which has `otherwise` if there is none.
auto of_running(auto pick, const Value& otherwise) {
  return [=](Context& context, const LmpChannel& row) -> Value {
    const lmp::Channel* running = context.lmp->channel(row.index);
    return running != nullptr ? pick(context, *running) : otherwise;
  };
}

// Until there has been a negotiation, what would be proposed.
auto negotiated(std::uint16_t lmp::Intervals::*agreed, std::uint16_t LmpChannel::*wanted) {
  return [=](Context& context, const LmpChannel& row) {
    const lmp::Channel* running = context.lmp->channel(row.index);
    return gauge(running != nullptr && running->intervals().*agreed != 0
                     ? running->intervals().*agreed
                     : row.*wanted);
  };
}

void add_channels(Tree& tree) {
  using Running = const lmp::Channel&;
  using lmp::Counters;
  const auto counters = [](Context& context, const LmpChannel& row) {
    const lmp::Channel* running = context.lmp->channel(row.index);
    return running != nullptr ? &running->counters : nullptr;
  };
  auto& table =
      tree.add<Table<LmpChannel>>()
          .under(lmp_entry(10))
          .rows(seek_channel)
          .creates(new_channel)
          .ready_if([](const LmpChannel& row) { return !row.neighbor.empty(); })
          .stores(store_channel)
          .field(2, &LmpChannel::if_index, Integer<>{})
          .fixed(3, truth(false))  // it is no interface
          .field(4, &LmpChannel::neighbor, NodeId{})
          .column(5,
                  of_running([](Context&, Running it) { return gauge(it.remote_id()); }, gauge(0)))
          .field(6, &LmpChannel::address_type, OneOf{{0, 1, 2}})
          .field(7, &LmpChannel::address, InetAddress{})
          .field(8, &LmpChannel::passive, Either{2, 1})
          .fixed(9, truth(false))  // authentication is IPsec's job
          .field(10, &LmpChannel::hello, interval)
          .field(11, &LmpChannel::least_hello, interval)
          .field(12, &LmpChannel::most_hello, interval)
          .column(13, negotiated(&lmp::Intervals::hello_ms, &LmpChannel::hello))
          .field(14, &LmpChannel::dead, interval)
          .field(15, &LmpChannel::least_dead, interval)
          .field(16, &LmpChannel::most_dead, interval)
          .column(17, negotiated(&lmp::Intervals::dead_ms, &LmpChannel::dead))
          .column(18,
                  of_running([](Context& context, Running it) { return context.stamp(it.since()); },
                             {Value::ticks}))
          .field(19, &LmpChannel::admin_down, is_down, When::any_time)
          .column(20, of_running([](Context&, Running it) { return integer(it.state()); },
                                 integer(lmp::Channel::State::down)))
          .status(21)
          .storage(22)
          .under(lmp_entry(11));
  for (std::uint32_t number = 1;
       const auto member :
       {&Counters::in_octets, &Counters::in_discards, &Counters::in_errors, &Counters::out_octets,
        &Counters::out_discards, &Counters::out_errors}) {
    table.column(number++, lmp_counter<LmpChannel>(counters, member));
  }
  add_message_counters(table, 7, lmp::Type::config, counters);
}

}  // namespace

void add_lmp_channels(Tree& tree) {
  add_lmp_scalars(tree);
  add_neighbors(tree);
  add_channels(tree);
}

}  // namespace pscd::mib
