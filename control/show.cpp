// The fields of `show`, and the metrics. The names of both are public.
#include "control/show.hpp"

#include <numeric>

#include "base/wall_clock.hpp"
#include "control/ldp/show.hpp"
#include "control/lmp/show.hpp"
#include "control/logger.hpp"
#include "control/te_state.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

using config::Domain;
using config::Lsp;

Json name(Names names, auto value) { return names[ordinal(value)]; }
Json name_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }
Json label_or_null(wire::Label label) {
  return label == wire::Label{} ? Json() : Json(ordinal(label));
}
Json microseconds(Duration duration) { return duration / 1us; }

void show_domains(Node& node, const Show& request, Listing& out) {
  const auto domains = rows_for<Domain>(node, request);
  const auto statuses = node.deployment().status(domains);
  for (std::size_t i = 0; i < domains.size(); ++i) list_domain(node, *domains[i], statuses[i], out);
}

void show_lsps(Node& node, const Show& request, Listing& out) {
  const auto lsps = rows_for<Lsp>(node, request);
  const Lsp* const* next = lsps.data();
  for (const oam::LspStatus& status : node.deployment().status(lsps)) {
    const Lsp& lsp = **next++;
    const Domain* domain = node.model().first_user<Domain>(lsp);
    out.column("name", lsp.name)
        .detail("index", lsp.index)
        .detail("storage", storage_of(lsp))
        .column("port", lsp.port)
        .detail("domain", domain != nullptr ? Json(domain->name) : Json())
        .detail("in_label", ordinal(lsp.in_label))
        .detail("out_label", ordinal(lsp.out_label))
        .column("cc", status.cc ? name(session_names, *status.cc) : "off")
        .detail("tx_interval_us", microseconds(status.transmit_interval))
        .detail("detection_us", microseconds(status.detection_time))
        .column("rdi", status.remote_defect)
        .column("sf", signal_fail(status.defects), {"signal_fail", "1 while it has failed"})
        .column("sd", signal_degrade(status.defects), {"signal_degrade", "1 while it is degraded"})
        .column("signal_failures", status.signal_failures,
                {"signal_failures_total", "Times that it has failed"})
        .detail("rx_packets", status.counts.received)
        .detail("tx_packets", status.counts.sent)
        .column("loss_ratio", or_null(status.inbound.ratio),
                {"loss_ratio", "Loss towards us in the last second"})
        .detail("lost_packets", status.inbound.frames,
                {"lost_packets_total", "Data frames lost towards us"})
        .detail("far_loss_ratio", or_null(status.outbound.ratio))
        .detail("far_lost_packets", status.outbound.frames)
        .column("delay_us", status.delay ? microseconds(*status.delay) : Json(),
                {"delay_seconds", "The round trip", 1e-6})
        .column("defects", names_in(status.defects, defect_names),
                {"defect", "1 for each defect that stands", 1, "defect"})
        .end_row();
  }
}

// Why a service carries nothing, or null.
Json why_down(Node& node, const config::Service& service) {
  const Model& model = node.model();
  const Domain& domain = *model.find<Domain>(service.domain);
  if (!domain.complete()) return "its domain lacks a path";
  if (!node.tracker().link(*model.find(Kind::port, service.port)).up) return "its port is down";
  if (service.signalled()) {
    const auto* pseudowire = model.find<config::Pseudowire>(service.name);
    if (pseudowire == nullptr) return "it has yet to be signalled";
    if (!pseudowire->trouble.empty()) return pseudowire->trouble;
  }
  const Row& path = *model.find(Kind::lsp, domain.lsp(node.tracker().of(domain).active));
  return node.tracker().link(path).up ? Json() : "the selected path has failed";
}

void show_services(Node& node, const Show& request, Listing& out) {
  const auto services = rows_for<config::Service>(node, request);
  const auto counters = node.deployment().status(services);
  for (std::size_t i = 0; i < services.size(); ++i) {
    const config::Service& service = *services[i];
    const Json reason = why_down(node, service);
    const auto* signalled = node.model().find<config::Pseudowire>(service.name);
    out.column("name", service.name)
        .detail("storage", storage_of(service))
        .column("domain", service.domain)
        .column("port", service.port)
        .column("vlan", or_null(service.vlan))
        .column("up", reason.is_null(), {"up", "1 while it can carry traffic"})
        .column("in_label",
                label_or_null(signalled != nullptr ? signalled->in_label : service.in_label))
        .column("out_label",
                label_or_null(signalled != nullptr ? signalled->out_label : service.out_label))
        .detail("control_word", signalled != nullptr && signalled->out_label != wire::Label{}
                                    ? signalled->control_word
                                    : service.control_word)
        .detail("pw_id", service.signalled() ? Json(service.pw_id) : Json())
        .detail("peer", name_or_null(service.peer))
        .detail("bandwidth_bps", service.bandwidth)
        .detail("priority", service.priority)
        .column("rx_packets", counters[i].from_client,
                {"rx_packets_total", "Frames from the client"})
        .column("tx_packets", counters[i].to_client.frames,
                {"tx_packets_total", "Frames to the client"})
        .column("reason", reason)
        .end_row();
  }
}

void show_ports(Node& node, const Show& request, Listing& out) {
  for (const config::Port* port : rows_for<config::Port>(node, request)) {
    const auto [features, counters, up, muted] = node.dataplane().port(port->id);
    Json drops = Json::object();
    for (std::size_t reason = 0; reason < drop_names.size(); ++reason) {
      if (counters.drops[reason] > 0)
        drops[std::string(drop_names[reason])] = counters.drops[reason];
    }
    out.column("name", port->name)
        .detail("index", port->index)
        .column("driver", features.driver)
        .column("up", up, {"up", "1 while the link is up"})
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
        .column("rx_packets", counters.received.frames, {"rx_packets_total", "Frames received"})
        .column("tx_packets", counters.sent.frames, {"tx_packets_total", "Frames sent"})
        .column("drops", drops, {"drops_total", "Frames dropped", 1, "reason"})
        .end_row();
  }
}

void show_cores(Node& node, const Show& request, Listing& out) {
  const bool pinned = !node.model().find<config::Dataplane>()->cores.empty();
  bool found = false;
  for (std::size_t worker = 0; worker < node.dataplane().workers(); ++worker) {
    const std::size_t id = core_id(node, worker);
    if (request.name && *request.name != std::to_string(id)) continue;
    found = true;
    const fastpath::CoreStatus status = node.dataplane().core(worker);
    Json gaps = Json::object();
    for (std::size_t i = 0; i < status.gaps.size(); ++i) {
      const bool last = i == status.gap_bounds.size();
      gaps[last ? "longer" : format_duration(status.gap_bounds[i])] = status.gaps[i];
    }
    out.column("id", id)
        .column("pinned", pinned)
        .column("real_time", status.real_time)
        .column("load", status.load, {"load_ratio", "The share of the last second spent working"})
        .column("session_load", status.session_load,
                {"session_load_ratio", "The share of the core that its continuity checks need"})
        .column("overloaded", status.overloaded,
                {"overloaded", "1 while it has more sessions than it can safely serve"})
        .detail("since_poll_us", microseconds(std::chrono::steady_clock::now() - status.last_pass),
                {"since_poll_seconds", "The time since it last polled", 1e-6})
        .column("max_stall_us", microseconds(status.longest_gap),
                {"max_stall_seconds", "The longest gap between polls", 1e-6})
        .detail("events_dropped", status.events_dropped,
                {"events_dropped_total", "Events that the slow path missed"})
        .column("poll_gaps", gaps)
        .end_row();
  }
  if (!found) throw Refusal("no worker runs on core " + in_quotes(request.name.value_or("")));
}

void show_te_links(Node& node, const Show& request, Listing& out) {
  const Model& model = node.model();
  for (const config::TeLink* link : rows_for<config::TeLink>(node, request)) {
    const te::State state = te::state(node, *link);
    Json members = Json::object();
    for (const Row* lower : te::lowers(model, *link)) {
      const te::State its = te::state(node, *lower);
      const char* role = its.secondary ? "secondary" : "primary";
      members[lower->name] = !its.up ? "down" : lower->kind == Kind::te_link ? "up" : role;
    }
    const bool disabled = !link->enabled || link->admin_down;
    const lmp::Link* managed = node.lmp != nullptr ? node.lmp->link(link->index) : nullptr;
    const bool doubted = managed != nullptr && managed->state() > lmp::Link::State::down;
    out.column("name", link->name)
        .detail("index", link->index)
        .detail("storage", storage_of(*link))
        .column("state",
                disabled    ? "disabled"
                : !state.up ? "down"
                : doubted   ? name(lmp::Link::state_names, managed->state())
                            : "up",
                {"state", "1 for its state", 1, "state"})
        .column("protection", name(config::link_protection_names, te::protection(model, *link)))
        .detail("metric", te::metric(model, *link))
        .detail("resource_class", te::resource_class(model, *link))
        .column("reservable_bps", state.reservable)
        .column("unreserved_bps", state.unreserved.back(),
                {"unreserved_bytes_per_second", "At the lowest priority", 0.125})
        .detail("unreserved_by_priority", state.unreserved)
        .column("srlgs", te::srlgs(model, *link))
        .column("members", members);
    lmp::list_link(managed, out);
    out.end_row();
  }
}

void show_node(Node& node, const Show& request, Listing& out) {
  const Model& model = node.model();
  const config::Node& identity = node.identity();
  if (request.name && *request.name != identity.node_name)
    throw Refusal("this node is " + in_quotes(identity.node_name));
  const bool snmp = node.notifications->wanted;
  out.column("name", identity.node_name)
      .column("id", to_string(identity.node_id))
      .column("version", PSCD_VERSION, {"info", "1 for the version that runs", 1, "version"})
      .column("domains", model.count(Kind::domain))
      .column("lsps", model.count(Kind::lsp))
      .column("services", model.count(Kind::service))
      .column("agentx_connected", snmp ? Json(node.notifications->connected.load()) : Json(),
              {"agentx_connected", "1 while snmpd has the subagent"})
      .column("traps_sent", node.notifications->sent.load(),
              {"traps_sent_total", "Notifications handed to snmpd"})
      .column("traps_dropped", node.notifications->dropped.load(),
              {"traps_dropped_total", "Notifications that were not"})
      .detail("lmp_strangers", node.lmp != nullptr ? node.lmp->strangers() : 0,
              {"lmp_strangers_total", "LMP messages from no neighbour"})
      .detail("ldp_strangers", node.ldp != nullptr ? node.ldp->sockets().strangers() : 0,
              {"ldp_strangers_total", "LDP Hellos and connections that were not wanted"})
      .detail("log_lines_dropped", log_lines_dropped.load(),
              {"log_lines_dropped_total", "Log lines that standard error did not take"})
      .end_row();
}

}  // namespace

void list_domain(Node& node, const Domain& domain, const psc::DomainStatus& status, Listing& out) {
  const auto place = node.deployment().place(domain);
  out.column("name", domain.name)
      .detail("index", domain.index)
      .detail("storage", storage_of(domain))
      .detail("enabled", domain.enabled && domain.complete(),
              {"enabled", "1 if it has both paths and may switch"})
      .column("mode", name(psc::mode_names, domain.mode))
      .column("type", name(psc::type_names, domain.type))
      .detail("revertive", domain.revertive)
      .detail("working", name_or_null(domain.working))
      .detail("protection", name_or_null(domain.protection))
      .column("state", name(psc::state_names, status.state),
              {"state", "1 for its state", 1, "state"})
      .column("active", name(psc::path_names, status.active),
              {"active", "1 for the path selected", 1, "path"})
      .detail("bridges_both", status.bridges_both)
      .column("sent", wire::to_string(status.sent))
      // Until a message comes, the state machine takes the far end to have no request.
      .column("received", wire::to_string(status.received.value_or(wire::Message{})))
      .detail("heard", status.received.has_value())
      .detail("command",
              status.command == psc::Input::NR ? Json() : name(psc::input_names, status.command))
      .detail("frozen", status.frozen)
      .column("switchovers", status.switchovers, {"switchovers_total", "Moves of the selector"})
      .detail("last_switch_ns", unix_ns(status.last_switch))
      .detail("wtr_ends_ns", unix_ns(status.wtr_ends))
      .column("alarms", names_in(status.alarms, psc::alarm_names),
              {"alarm", "1 for each alarm that stands", 1, "alarm"})
      .detail("worker", place ? Json(place->worker) : Json())
      .end_row();
}

std::size_t core_id(const Node& node, std::size_t worker) {
  const auto& cores = node.model().find<config::Dataplane>()->cores;
  return cores.empty() ? worker : cores[worker];
}

void show(Node& node, const Show& request, Listing& out) {
  constexpr std::array by_object{show_domains,        show_lsps,       show_services,
                                 show_ports,          show_cores,      show_te_links,
                                 lmp::show_neighbors, ldp::show_peers, show_node};
  static_assert(by_object.size() == object_names.size());
  node.catch_up();
  by_object[ordinal(request.object)](node, request, out);
}

}  // namespace pscd::control
