// The calls about ports. A port's number is the id of its row.
#include "api/libpsc/changes.hpp"
#include "api/libpsc/one_dpdk.hpp"

using namespace pscd;
using api::expect;
using config::kind_of;

namespace {

config::RowPtr port_row(const std::string& name, std::uint32_t mtu, config::Id number) {
  return api::row_from(
      kind_of<config::Port>,
      {{"name", name}, {"device", "host" + std::to_string(number)}, {"mtu", std::int64_t{mtu}}});
}

// Tries a row in the model, and takes it out again.
config::Id next_number(psc_node& node, const config::RowPtr& any) {
  if (!node.assembly) return static_cast<config::Id>(node.ports.size());
  control::Transaction trial = node.assembly->node.begin();
  trial.put(any);
  return any->id;
}

}  // namespace

int psc_port_add(psc_node* node, const psc_port_config* config) {
  return api::in_turn(node, [&] {
    const psc_port_config given = api::read_struct(config);
    expect(given.reserved[0] == 0 && given.reserved[1] == 0, "a reserved member is not zero");
    api::check_flags(given.flags, 2UL * PSC_PORT_DOWN);
    if (given.pool != nullptr) api::expect_our_dpdk(*given.pool);
    expect(given.pool != nullptr &&
               rte_pktmbuf_data_room_size(given.pool) >= RTE_PKTMBUF_HEADROOM + 128U,
           "the port needs a pool of packet buffers with room for 128 bytes");
    expect(node->model().count(kind_of<config::Port>) < most_ports,
           "too many ports: the limit is 32", ENOSPC);
    const std::string name = api::text_of(given.name);
    expect(node->model().find<config::Port>(name) == nullptr, "another port has this name", EEXIST);

    const fastpath::HostPort port{std::to_array(given.mac), given.mtu != 0 ? given.mtu : 1500,
                                  given.pool, (given.flags & PSC_PORT_DOWN) != 0};
    const config::Id number = next_number(*node, port_row(name, port.mtu, 0));
    const api::Step step{kind_of<config::Port>, name, port_row(name, port.mtu, number)};
    if (node->assembly)
      node->hosted.load()->host_ports().offer(static_cast<std::uint16_t>(number), port);
    node->ports.reserve(most_ports);
    api::apply_steps(*node, {&step, 1});
    if (!node->assembly) node->ports.push_back(port);
    return static_cast<int>(number);
  });
}

int psc_port_remove(psc_node* node, uint16_t port) {
  return api::in_turn(node, [&] {
    const auto* row = node->started().node.model().get<config::Port>(port);
    if (row == nullptr) throw api::Failure(EINVAL, "there is no port of that number");
    const api::Step step{kind_of<config::Port>, row->name};
    api::apply_steps(*node, {&step, 1});
    return 0;
  });
}

int psc_port_set_link(psc_node* node, uint16_t port, bool up) {
  fastpath::Hosted* hosted = node != nullptr ? node->hosted.load() : nullptr;
  return hosted != nullptr && hosted->host_ports().set_link(port, up) ? 0 : -EINVAL;
}
