#include "control/lmp/rows.hpp"
#include "control/model/mirror.hpp"
#include "control/te/detail_keys.hpp"

namespace pscd::config {
namespace {

constexpr OneOrMore<Formed<Address>> some_addresses{{any_address, most_neighbor_addresses}};

void mirror_neighbor(Row& row, Mirror& mirror) {
  auto& neighbor = static_cast<LmpNeighbor&>(row);
  mirror.turn_round(neighbor.name);
  neighbor.passive = false;  // two passive ends would wait for each other
  if (!neighbor.local_addresses.empty()) {
    std::swap(neighbor.addresses, neighbor.local_addresses);
    neighbor.addresses.resize(neighbor.local_addresses.size(), Address(neighbor.addresses.front()));
    return;
  }
  if (neighbor.addresses != std::vector{to_address(mirror.far_id)})
    mirror.cautions.insert("the LMP neighbour's address is taken to be this node's id");
  neighbor.addresses = {to_address(mirror.near_id)};
}

}  // namespace

const RowKind LmpNeighbor::row_kind =
    Keys<LmpNeighbor>({.name = "lmp.neighbor",
                       .most_rows = 256,
                       .index_space = &control::space::neighbor_index,
                       .not_in_library = "only the daemon signals",
                       .fit_to_file = disable_if_admin_down<LmpNeighbor>,
                       .mirror = mirror_neighbor})
        .add("id", &Row::name, NodeName{}, required)
        .add("address", &LmpNeighbor::addresses, some_addresses, required)
        .add("local_address", &LmpNeighbor::local_addresses, some_addresses)
        .add("enabled", &LmpNeighbor::enabled, Boolean{})
        .add("passive", &LmpNeighbor::passive, Boolean{})
        .add("hello_interval", &LmpNeighbor::hello_interval, Period{10ms, 10s, 1ms})
        .add("dead_interval", &LmpNeighbor::dead_interval, Period{30ms, 60s, 1ms})
        .add("retransmit_interval", &LmpNeighbor::retransmit_interval, within(lmp_retransmit_range))
        .add("retry_limit", &LmpNeighbor::retry_limit, any_number)
        .add("retransmit_delta", &LmpNeighbor::retransmit_delta, any_number, store_only)
        .add("index", &Row::index, Integer<std::uint32_t>{1, UINT16_MAX}, store_only)
        .add("admin_down", &LmpNeighbor::admin_down, Boolean{}, store_only)
        .add("channels_down", &LmpNeighbor::channels_down, some_addresses, store_only)
        .done();

const RowKind LmpChannel::row_kind = Keys<LmpChannel>({.name = "lmp.channel",
                                                       .most_rows = 256,
                                                       .source = Source::manager,
                                                       .index_space = &control::space::channel_id})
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

const RowKind LmpLink::row_kind =
    detail_keys<LmpLink>()
        .add("neighbor", &LmpLink::neighbor, NodeName{})
        .add("verification", &LmpLink::verification, Boolean{})
        .add("fault_management", &LmpLink::fault_management, Boolean{})
        .done();

const RowKind LmpVerification::row_kind =
    detail_keys<LmpVerification>()
        .add("verify_ms", &LmpVerification::verify_ms, any_short)
        .add("verify_dead_ms", &LmpVerification::verify_dead_ms, any_short)
        .add("verify_all", &LmpVerification::verify_all, Boolean{})
        .add("verify_rate", &LmpVerification::verify_rate, any_number)
        .add("wavelength", &LmpVerification::wavelength, any_number)
        .done();

const RowKind LmpDataLink::row_kind =
    detail_keys<LmpDataLink>()
        .add("encoding", &LmpDataLink::encoding, any_octet)
        .add("address_type", &LmpDataLink::address_type, any_octet)
        .add("local_address", &LmpDataLink::local_address, any_address)
        .add("remote_address", &LmpDataLink::remote_address, any_address)
        .add("remote_interface", &LmpDataLink::remote_interface, any_number)
        .done();

}  // namespace pscd::config
