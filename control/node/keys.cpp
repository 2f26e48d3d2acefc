#include "control/model/declare.hpp"
#include "control/model/mirror.hpp"
#include "control/node/rows.hpp"
#include "engine/psc/limits.hpp"
#include "engine/shard.hpp"

namespace pscd::config {
namespace {

constexpr auto poll_names = std::to_array<std::string_view>({"adaptive", "busy"});
constexpr auto driver_names = std::to_array<std::string_view>({"af_xdp", "af_packet"});

constexpr Formed<Endpoint> any_endpoint{parse_endpoint,
                                        "an address and port such as \"127.0.0.1:9378\""};

constexpr Formed<wire::SectionId> any_section_id{
    parse_section_id, "global id, node id and the index of a port, such as \"0::192.0.2.2::7\""};
constexpr Formed<Ipv4> any_host{parse_unicast_ipv4, "a host's IPv4 address such as \"192.0.2.1\""};

const char* daemons_key_of_port(const Row& row) {
  const auto& port = static_cast<const Port&>(row);
  if (port.cc_interval) return "cc_interval";
  return port.rate != 0 ? "rate" : port.address ? "address" : nullptr;
}

// A memif link has a server at one end and a client at the other. Only a port that faces the
// network leads to the far end.
void mirror_memif_role(Port& port, const control::Model& model) {
  const auto carries_labels = [&](Kind kind) {
    return kind->crosses_the_network && !model.users(port, kind, 1).empty();
  };
  if (!port.device.starts_with("net_memif") ||
      std::ranges::none_of(model.schema().kinds(), carries_labels))
    return;
  const std::size_t at = port.device.find("role=");
  if (at == std::string::npos) return void(port.device += ",role=server");
  const std::string role = port.device.substr(at, port.device.find(',', at) - at);
  const bool serves = role == "role=server" || role == "role=master";
  port.device.replace(at, role.size(), serves ? "role=client" : "role=server");
}

void mirror_port(Row& row, Mirror& mirror) {
  auto& port = static_cast<Port&>(row);
  mirror_memif_role(port, mirror.model);
  if (std::exchange(port.address, std::nullopt))
    mirror.cautions.insert("each port's address is left out, since the far end needs its own");
  if (!port.peer_mep_id) return;
  const wire::SectionId peer = *port.peer_mep_id;
  // A section that leads to a transit node says nothing of the far end's.
  port.peer_mep_id.reset();
  if (Ipv4{peer.node} != mirror.far_id) {
    mirror.cautions.insert("a port's peer_mep_id is left out where it names another node");
    return;
  }
  port.peer_mep_id = port.mep_id(*mirror.model.find<Node>());
  port.index = peer.interface;
}

bool always(const Row*, const Row*) { return true; }

constexpr const char* only_in_the_daemon = "only the daemon has this section";

}  // namespace

bool changes_the_device(const Row* before, const Row* after) {
  return before == nullptr || after == nullptr ||
         static_cast<const fastpath::PortSpec&>(*as<Port>(before)) != *as<Port>(after);
}

const RowKind Node::row_kind =
    Keys<Node>({.name = "node", .source = Source::file_required, .needs_restart = always})
        .add("name", &Node::node_name, any_name, required)
        .add("id", &Node::node_id, any_node_id, required)
        .add("socket", &Node::socket, Text{107})  // all that a Unix socket's address holds
        .add("state_dir", &Node::state_dir, Text{1024})
        .done();

const RowKind Dataplane::row_kind =
    Keys<Dataplane>({.name = "dataplane", .source = Source::file_implied, .needs_restart = always})
        .add("cores", &Dataplane::cores,
             List<Integer<std::uint32_t>>{{0, 1023}, fastpath::most_workers})
        .add("poll", &Dataplane::poll, Keyword<fastpath::PollMode>{poll_names})
        .add("eal", &Dataplane::eal, List<Text>{Text{1024}, 64})
        .add("hold_buffers", &Dataplane::hold_buffers, within(merge::hold_buffer_counts))
        .done();

const RowKind Snmp::row_kind = Keys<Snmp>({.name = "snmp", .not_in_library = only_in_the_daemon})
                                   .add("agentx", &Snmp::agentx, Text{107})
                                   .done();

const RowKind Metrics::row_kind =
    Keys<Metrics>({.name = "metrics", .not_in_library = only_in_the_daemon})
        .add("listen", &Metrics::listen, any_endpoint)
        .done();

const RowKind Port::row_kind =
    Keys<Port>({.name = "port",
                .most_rows = most_ports,
                .index_space = &control::space::if_index,
                .key_for_the_daemon = daemons_key_of_port,
                .mirror = mirror_port})
        .add("name", &Row::name, any_name, required)
        .add("index", &Row::index, Integer<std::uint32_t>{1, lsp_if_index_base})
        .add("interface", &Port::interface, Text{15})
        .add("device", &Port::device, Text{1024})
        .add("driver", &Port::driver, Keyword<fastpath::Driver>{driver_names})
        .add("mtu", &Port::mtu, Integer<std::uint32_t>{68, 16'000})
        .add("queues", &Port::queues, Integer<std::uint32_t>{1, fastpath::most_workers})
        .add("oam_mac", &Port::oam_mac, any_mac)
        .add("bandwidth", &Port::bandwidth, Rate{})
        .add("rate", &Port::rate, Rate{64'000})
        .add("address", &Port::address, any_host)
        .add("cc_interval", &Port::cc_interval, PeriodOrOff{within(limits::cc_interval)})
        .add("peer_mep_id", &Port::peer_mep_id, any_section_id)
        .add("description", &Port::description, any_description)
        .done();

const RowKind Setting::row_kind =
    Keys<Setting>({.name = "setting", .most_rows = 1024, .source = Source::manager})
        .add("name", &Row::name, any_name)
        .add("value", &Setting::value, any_number)
        .done();

}  // namespace pscd::config
