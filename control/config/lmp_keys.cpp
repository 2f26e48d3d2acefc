#include "control/config/declare.hpp"
#include "control/config/lmp_rows.hpp"

namespace pscd::config {

Section lmp_neighbor_keys() {
  constexpr OneOrMore<Formed<Address>> addresses{{any_address, most_neighbor_addresses}};
  return Keys<LmpNeighbor>(256)
      .add("id", &Row::name, NodeName{}, required)
      .add("address", &LmpNeighbor::addresses, addresses, required)
      .add("local_address", &LmpNeighbor::local_addresses, addresses)
      .add("enabled", &LmpNeighbor::enabled, Boolean{})
      .add("passive", &LmpNeighbor::passive, Boolean{})
      .add("hello_interval", &LmpNeighbor::hello_interval, Period{10ms, 10s, 1ms})
      .add("dead_interval", &LmpNeighbor::dead_interval, Period{30ms, 60s, 1ms})
      .add("retransmit_interval", &LmpNeighbor::retransmit_interval,
           Period{1ms, UINT32_MAX * 1ms, 1ms})
      .add("retry_limit", &LmpNeighbor::retry_limit, any_number)
      .add("retransmit_delta", &LmpNeighbor::retransmit_delta, any_number, store_only)
      .add("index", &Row::index, Integer<std::uint32_t>{1, UINT16_MAX}, store_only)
      .add("admin_down", &LmpNeighbor::admin_down, Boolean{}, store_only)
      .add("channels_down", &LmpNeighbor::channels_down, addresses, store_only)
      .done();
}

Section lmp_channel_keys() {
  return Keys<LmpChannel>(256, false)
      .add("name", &Row::name, any_name)
      .add("index", &Row::index, any_number)
      .add("neighbor", &LmpChannel::neighbor, NodeName{})
      .add("address_type", &LmpChannel::address_type, any_octet)
      .add("address", &LmpChannel::address, any_address)
      .add("if_index", &LmpChannel::if_index, any_number)
      .add("passive", &LmpChannel::passive, Boolean{})
      .add("hello", &LmpChannel::hello, any_short)
      .add("least_hello", &LmpChannel::least_hello, any_short)
      .add("most_hello", &LmpChannel::most_hello, any_short)
      .add("dead", &LmpChannel::dead, any_short)
      .add("least_dead", &LmpChannel::least_dead, any_short)
      .add("most_dead", &LmpChannel::most_dead, any_short)
      .add("admin_down", &LmpChannel::admin_down, Boolean{})
      .add("enabled", &LmpChannel::enabled, Boolean{})
      .done();
}

}  // namespace pscd::config
