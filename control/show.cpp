// The fields of `show`. Their names are public.
#include "control/show.hpp"

#include "control/config/addresses.hpp"
#include "control/listing.hpp"
#include "control/wall_clock.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

// The rows asked for: all of them, or the one named.
struct Range {
  std::size_t first;
  std::size_t count;

  std::span<const fastpath::Place> of(const Node::Directory& directory) const {
    return std::span(directory.places).subspan(first, count);
  }
};

Range range_of(const config::NameIndex& index, std::size_t rows, const Show& request) {
  return request.name ? Range{find_row(index, request.object, *request.name), 1} : Range{0, rows};
}

Json name(Names names, auto value) { return names[ordinal(value)]; }
Json microseconds(Duration duration) { return duration / 1us; }

void show_domains(Node& node, const Show& request, Listing& out) {
  const Range range = range_of(node.domains().names, node.config().domains.size(), request);
  std::size_t row = range.first;
  for (const psc::DomainStatus& status : node.dataplane().domains(range.of(node.domains()))) {
    const config::Domain& domain = node.config().domains[row];
    out.column("name", domain.name)
        .detail("index", or_null(domain.index))
        .column("mode", name(psc::mode_names, domain.mode))
        .column("type", name(psc::type_names, domain.type))
        .detail("revertive", domain.revertive)
        .detail("working", domain.working)
        .detail("protection", domain.protection)
        .column("state", name(psc::state_names, status.state))
        .column("active", name(psc::path_names, status.active))
        .detail("bridges_both", status.bridges_both)
        .column("sent", wire::to_string(status.sent))
        // Until a message comes, the state machine takes the far end to have no request.
        .column("received", wire::to_string(status.received.value_or(wire::Message{})))
        .detail("heard", status.received.has_value())
        .detail("command",
                status.command == psc::Input::NR ? Json() : name(psc::input_names, status.command))
        .detail("frozen", status.frozen)
        .column("switchovers", status.switchovers)
        .detail("last_switch_ns", unix_ns(status.last_switch))
        .detail("wtr_ends_ns", unix_ns(status.wtr_ends))
        .column("alarms", names_in(status.alarms, psc::alarm_names))
        .detail("worker", node.domains().places[row].worker)
        .end_row();
    ++row;
  }
}

void show_lsps(Node& node, const Show& request, Listing& out) {
  const Range range = range_of(node.lsps().names, node.config().lsps.size(), request);
  std::size_t row = range.first;
  for (const oam::LspStatus& status : node.dataplane().lsps(range.of(node.lsps()))) {
    const config::Lsp& lsp = node.config().lsps[row];
    const config::Domain* domain = node.domain_of(row++);
    out.column("name", lsp.name)
        .column("port", lsp.port)
        .detail("domain", domain != nullptr ? Json(domain->name) : Json())
        .detail("in_label", ordinal(lsp.in_label))
        .detail("out_label", ordinal(lsp.out_label))
        .column("cc", status.cc ? name(session_names, *status.cc) : "off")
        .detail("tx_interval_us", microseconds(status.transmit_interval))
        .detail("detection_us", microseconds(status.detection_time))
        .column("rdi", status.remote_defect)
        .column("sf", signal_fail(status.defects))
        .column("sd", signal_degrade(status.defects))
        .column("signal_failures", status.signal_failures)
        .detail("rx_packets", status.counts.received)
        .detail("tx_packets", status.counts.sent)
        .column("loss_ratio", or_null(status.inbound.ratio))
        .detail("lost_packets", status.inbound.frames)
        .detail("far_loss_ratio", or_null(status.outbound.ratio))
        .detail("far_lost_packets", status.outbound.frames)
        .column("delay_us", status.delay ? microseconds(*status.delay) : Json())
        .column("defects", names_in(status.defects, defect_names))
        .end_row();
  }
}

// A service is up while its client port is, and the path that its domain selects has not failed.
void show_services(Node& node, const Show& request, Listing& out) {
  const config::Config& config = node.config();
  const Range range = range_of(node.services().names, config.services.size(), request);
  const auto services = std::span(config.services).subspan(range.first, range.count);
  std::vector<fastpath::Place> places;
  for (const auto& service : services) {
    places.push_back(node.domains().places[node.domains().names.at(service.domain)]);
  }
  const auto domains = node.dataplane().domains(places);
  for (std::size_t i = 0; i < services.size(); ++i) {
    const config::Domain& domain = config.domains[node.domains().names.at(services[i].domain)];
    const auto& active =
        domains[i].active == psc::Path::working ? domain.working : domain.protection;
    places[i] = node.lsps().places[node.lsps().names.at(active)];
  }
  const auto paths = node.dataplane().lsps(places);
  const auto counters = node.dataplane().services(range.of(node.services()));

  for (std::size_t i = 0; i < services.size(); ++i) {
    const config::Service& service = services[i];
    const bool port_up = node.dataplane().link_up(node.ports().at(service.port));
    out.column("name", service.name)
        .column("domain", service.domain)
        .column("port", service.port)
        .column("vlan", or_null(service.vlan))
        .column("up", port_up && !signal_fail(paths[i].defects))
        .column("in_label", ordinal(service.in_label))
        .column("out_label", ordinal(service.out_label))
        .column("rx_packets", counters[i].from_client)
        .column("tx_packets", counters[i].to_client.frames)
        .end_row();
  }
}

void show_ports(Node& node, const Show& request, Listing& out) {
  const Range range = range_of(node.ports(), node.config().ports.size(), request);
  for (std::size_t row = range.first; row < range.first + range.count; ++row) {
    const auto [features, counters, up, muted] = node.dataplane().port(row);
    Json drops = Json::object();
    for (std::size_t reason = 0; reason < drop_names.size(); ++reason) {
      if (counters.drops[reason] > 0)
        drops[std::string(drop_names[reason])] = counters.drops[reason];
    }
    out.column("name", node.config().ports[row].name)
        .column("driver", features.driver)
        .column("up", up)
        .detail("muted_ns", unix_ns(muted))
        .detail("mac", config::to_string(features.mac))
        .column("mtu", features.mtu)
        .detail("rx_queues", features.rx_queues)
        .detail("tx_queues", features.tx_queues)
        .detail("numa_node", features.numa_node < 0 ? Json() : Json(features.numa_node))
        .column("oam_rx", features.oam_rx)
        .column("oam_tx", features.oam_tx)
        .column("steering", features.steering)
        .column("link_watch", features.link_watch)
        .column("rx_packets", counters.received.frames)
        .column("tx_packets", counters.sent.frames)
        .column("drops", drops)
        .end_row();
  }
}

void show_cores(Node& node, const Show& request, Listing& out) {
  const auto& cores = node.config().dataplane.cores;
  bool found = false;
  for (std::size_t worker = 0; worker < node.dataplane().workers(); ++worker) {
    const std::size_t id = cores.empty() ? 0 : cores[worker];
    if (request.name && *request.name != std::to_string(id)) continue;
    found = true;
    const fastpath::CoreStatus status = node.dataplane().core(worker);
    Json gaps = Json::object();
    for (std::size_t i = 0; i < status.gaps.size(); ++i) {
      const bool last = i == status.gap_bounds.size();
      gaps[last ? "longer" : format_duration(status.gap_bounds[i])] = status.gaps[i];
    }
    out.column("id", id)
        .column("pinned", !cores.empty())
        .column("real_time", status.real_time)
        .column("load", status.load)
        .column("max_stall_us", microseconds(status.longest_gap))
        .detail("events_dropped", status.events_dropped)
        .column("poll_gaps", gaps)
        .end_row();
  }
  if (!found)
    throw std::runtime_error("no worker runs on core " + in_quotes(request.name.value_or("")));
}

}  // namespace

std::size_t find_row(const config::NameIndex& index, Object object, const std::string& name) {
  if (const auto row = index.find(name)) return *row;
  throw std::runtime_error("there is no " + std::string(object_names[ordinal(object)]) + " named " +
                           in_quotes(name) + suggestion(name, index.names()));
}

void show(Node& node, const Show& request, std::string& reply) {
  Listing listing(reply);
  constexpr std::array by_object{show_domains, show_lsps, show_services, show_ports, show_cores};
  by_object[ordinal(request.object)](node, request, listing);
}

}  // namespace pscd::control
