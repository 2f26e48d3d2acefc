// The listings that every node has. The names of their fields and metrics are public.
#include "base/wall_clock.hpp"
#include "control/serve/commands.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

Json word_or_null(const char* word) { return word != nullptr ? Json(word) : Json(); }

void add_section_fields(const Node& node, const config::Port& port,
                        const oam::SectionStatus& status, Listing& out) {
  const oam::SectionState& state = status.state;
  const auto if_checked = [&](Json value) { return port.cc_interval ? std::move(value) : Json(); };
  out.column("cc", port.cc_interval ? name_in(session_names, state.session) : "off")
      .detail("tx_interval_us", if_checked(microseconds(status.transmit_interval)))
      .detail("detection_us", if_checked(microseconds(status.detection_time)))
      .detail("rdi", if_checked(state.check.remote_defect))
      .detail("sf", if_checked(state.failed()), {"signal_fail", "1 while its section has failed"})
      .detail("signal_failures", if_checked(state.failures),
              {"signal_failures_total", "Times that its section has failed"})
      .detail("defects", names_in(state.defects(), defect_names))
      .detail("mep_id", if_checked(config::to_string(port.mep_id(node.identity()))))
      .detail("far_mep_id",
              status.far_mep_id ? Json(config::to_string(*status.far_mep_id)) : Json());
}

// A label that a row has been given since is no longer of interest.
Json unknown_labels(const Model& model, const fastpath::PortCounters& counters) {
  std::set<std::size_t> labels;
  for (const auto* recent : {&counters.unknown_labels, &counters.stray_labels}) {
    for (const wire::Label label : recent->labels) {
      if (label != wire::Label{} && model.holder(space::in_label, ordinal(label)) == nullptr)
        labels.insert(ordinal(label));
    }
  }
  return labels;
}

// A port that is given only its own labels, as with XDP, takes those of the node's other ports for
// unknown ones. This names their rows.
Json misplaced_rows(const Model& model, const config::Port& port,
                    const fastpath::PortCounters& counters) {
  std::set<std::string> names;
  for (const wire::Label label : counters.stray_labels.labels) {
    const Row* row = model.holder(space::in_label, ordinal(label));
    if (row != nullptr && row->kind->crosses_the_network &&
        std::ranges::count(model.users(port, row->kind), row) == 0)
      names.insert(row->name);
  }
  return names;
}

void show_ports(const Commands& commands, const Show& request, Listing& out) {
  Node& node = commands.node;
  for (const config::Port* port : rows_for<config::Port>(node.model(), request)) {
    const auto [features, counters, muted, isolated, section] = node.dataplane().port(port->id);
    const PortAlarm alarm = alarm_of(node.dataplane(), *port);
    Json drops = Json::object();
    for (std::size_t reason = 0; reason < drop_names.size(); ++reason) {
      if (counters.drops[reason] > 0)
        drops[std::string(drop_names[reason])] = counters.drops[reason];
    }
    Json by_class = Json::object();
    for (std::size_t each = 0; each < counters.congestion_drops.size(); ++each) {
      if (counters.congestion_drops[each] > 0)
        by_class[std::to_string(each)] = counters.congestion_drops[each];
    }
    out.column("name", port->name)
        .detail("index", port->index)
        .detail("storage", storage_of(*port))
        .detail("description", description_of(*port))
        .column("driver", features.driver)
        .column("up", alarm.name == nullptr, {"up", "1 while the link is up"})
        .column("alarm", word_or_null(alarm.name),
                {"alarm", "1 for the reason why it is down", 1, "alarm"})
        .detail("reason", name_or_null(alarm.reason))
        .column("muted", muted != never, {"muted", "1 while it is muted"})
        .detail("muted_ns", unix_ns(muted));
    commands.list_port_fields(*port, out);
    out.detail("mac", config::to_string(features.mac))
        .column("mtu", features.mtu)
        .detail("address", port->address ? Json(to_string(*port->address)) : Json())
        .detail("rate_bps", port->rate != 0 ? Json(port->rate) : Json(),
                {"rate_bits_per_second", "The rate to which it shapes what it sends"})
        .detail("rx_queues", features.rx_queues)
        .detail("tx_queues", features.tx_queues)
        .detail("numa_node", features.numa_node < 0 ? Json() : Json(features.numa_node))
        .column("oam_rx", features.oam_rx)
        .detail("oam_rule", word_or_null(features.oam_rule))
        .detail("oam_rx_reason", name_or_null(features.oam_rx_reason))
        .detail("oam_isolated", isolated ? Json(*isolated) : Json(),
                {"oam_isolated", "1 while OAM is seen to arrive on a queue of its own"})
        .detail("oam_rx_apart", counters.oam_apart.frames,
                {"oam_rx_apart_total", "Continuity and PSC frames that came on the queue for OAM"})
        .detail("oam_rx_shared", counters.oam_shared.frames,
                {"oam_rx_shared_total", "Continuity and PSC frames that came among the data"})
        .column("oam_tx", features.oam_tx)
        .column("steering", features.steering)
        .detail("steering_reason", name_or_null(features.steering_reason))
        .column("link_watch", features.link_watch)
        .column("rx_packets", counters.received.frames, {"rx_packets_total", "Frames received"})
        .column("tx_packets", counters.sent.frames, {"tx_packets_total", "Frames sent"})
        .column("drops", drops, {"drops_total", "Frames dropped", 1, "reason"})
        .detail("class_drops", by_class,
                {"class_drops_total", "Frames for which the line had no room", 1, "class"})
        .detail("unknown_labels", unknown_labels(node.model(), counters))
        .detail("misplaced_lsps", misplaced_rows(node.model(), *port, counters));
    add_section_fields(node, *port, section, out);
    out.end_row();
  }
}

void show_cores(Node& node, const Show& request, Listing& out) {
  const bool pinned = !node.model().find<config::Dataplane>()->cores.empty();
  bool found = false;
  for (std::size_t worker = 0; worker < node.dataplane().workers(); ++worker) {
    const std::size_t id = node.core_id(worker);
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

void show_node(const Commands& commands, const Show& request, Listing& out) {
  const config::Node& identity = commands.node.identity();
  if (request.name && *request.name != identity.node_name)
    throw Refusal("this node is " + in_quotes(identity.node_name));
  out.column("name", identity.node_name)
      .column("id", to_string(identity.node_id))
      .column("version", PSCD_VERSION, {"info", "1 for the version that runs", 1, "version"});
  commands.list_node_fields(out);
  out.detail("history_stored", commands.node.history().trouble().empty(),
             {"history_stored", "1 unless its history fails to reach the disk"})
      .detail("log_lines_dropped", log_lines_dropped.load(),
              {"log_lines_dropped_total", "Log lines that standard error did not take"})
      .end_row();
}

std::vector<Histogram> poll_gaps(Node& node) {
  std::vector<Histogram> all;
  for (std::size_t worker = 0; worker < node.dataplane().workers(); ++worker) {
    const fastpath::CoreStatus status = node.dataplane().core(worker);
    Histogram& gaps = all.emplace_back(status.gap_bounds);
    std::ranges::copy(status.gaps, gaps.counts.begin());
    gaps.sum = status.all_gaps;
    gaps.label = {"core", std::to_string(node.core_id(worker))};
  }
  return all;
}

}  // namespace

void add_node_listings(Commands& commands) {
  commands.add_listing("port", std::bind_front(show_ports, std::cref(commands)));
  commands.add_listing("core", std::bind_front(show_cores, std::ref(commands.node)));
  commands.add_listing("node", std::bind_front(show_node, std::cref(commands)));
  commands.add_histograms({"pscd_core_poll_gap_seconds", "Time between polls",
                           std::bind_front(poll_gaps, std::ref(commands.node))});
}

}  // namespace pscd::control
