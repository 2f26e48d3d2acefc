// The listing of services. The names of its fields and metrics are public.
#include "control/service/instance.hpp"
#include "control/service/vlan_text.hpp"

namespace pscd::control::service {
namespace {

Json vlans_of(const config::Service& service) {
  if (const auto one = service.vlan.single()) return *one;
  return name_or_null(config::format_vlans(service.vlan));
}

Json drops_of(const fastpath::ServiceDrops& counts) {
  Json drops = Json::object();
  for (const auto& [reason, count] : {std::pair(Drop::policed, counts.policed),
                                      {Drop::foreign_vlan, counts.foreign_vlan},
                                      {Drop::fragment, counts.fragment}}) {
    if (count > 0) drops[std::string(drop_names[ordinal(reason)])] = count;
  }
  return drops;
}

void add_status_fields(const Model& model, const StatusSignalling& signalling,
                       const config::Service& service, Listing& out) {
  const StatusExchange* exchange = signalling.of(service);
  out.detail("status_sent", exchange != nullptr ? Json(exchange->own()) : Json())
      .detail("status_received", exchange != nullptr ? Json(exchange->far()) : Json(),
              {"status_received", "The far end's status code, which is 0 if it has no fault"})
      .detail("client_shut",
              service.shut_client
                  ? Json(signalling.holds_down(*model.find<config::Port>(service.port)))
                  : Json(),
              {"client_shut", "1 while its client's link is held down"});
}

// For a service that is not hitless these fields are null, and have no metrics.
void add_hitless_fields(const config::Service& service, const merge::Status& status, Listing& out) {
  const auto if_hitless = [&](auto value) { return service.hitless ? Json(value) : Json(); };
  const auto path_or_null = [](std::optional<psc::Path> path) {
    return path ? name_in(psc::path_names, *path) : Json();
  };
  std::optional<psc::Path> longer;
  if (status.skew) longer = *status.skew < 0s ? psc::Path::working : psc::Path::protection;
  out.detail("hitless", service.hitless)
      .detail("max_skew_us", if_hitless(microseconds(service.max_skew)))
      .detail("skew_us", status.skew ? microseconds(abs(*status.skew)) : Json(),
              {"skew_seconds", "The difference between the delays of its two paths", 1e-6})
      .detail("longer_path", path_or_null(longer))
      .detail("recovered", if_hitless(status.counts.recovered),
              {"recovered_total", "Frames that one path lost and the other brought"})
      .detail("lost", if_hitless(status.counts.lost),
              {"lost_total", "Frames that neither path brought in time"})
      .detail("overflows", if_hitless(status.counts.overflows),
              {"overflows_total", "Times that there was no room to hold a frame back"})
      .detail("restarts", if_hitless(status.restarts),
              {"restarts_total", "Restarts of the far end's sequence numbers"})
      .detail("missing_path", path_or_null(status.missing))
      .column("alarms", names_in(status.alarms, merge::alarm_names),
              {"alarm", "1 for each alarm that stands", 1, "alarm"});
}

void show_services(const Model& model, const Instance& instance, const Show& request,
                   Listing& out) {
  const auto services = rows_for<config::Service>(model, request);
  const auto statuses = instance.statuses(services);
  const Ledger& ledger = instance.outages().ledger();
  const Duration now = instance.outages().now();
  for (std::size_t i = 0; i < services.size(); ++i) {
    const config::Service& service = *services[i];
    const fastpath::ServiceStatus& status = statuses[i];
    const std::string down = instance.why_down(service, status);
    const Labels labels = labels_of(model, service);
    out.column("name", service.name)
        .detail("storage", storage_of(service))
        .detail("description", description_of(service))
        .detail("enabled", service.enabled, {"enabled", "1 unless it has been disabled"})
        .column("domain", name_or_null(service.domain))
        .detail("lsp", name_or_null(service.lsp))
        .column("port", service.port)
        .column("vlan", vlans_of(service))
        .detail("inner_vlan", service.inner_vlan != 0 ? Json(service.inner_vlan) : Json())
        .detail("tag", name_in(config::tag_names, service.tag))
        .column("up", down.empty(), {"up", "1 while it can carry traffic"})
        .column("in_label", label_or_null(labels.in))
        .column("out_label", label_or_null(labels.out))
        .detail("control_word", labels.control_word)
        .detail("pw_id", service.signalled() ? Json(service.pw_id) : Json())
        .detail("peer", name_or_null(service.peer))
        .detail("bandwidth_bps", service.bandwidth)
        .detail("police", service.police)
        .detail("burst_bytes", service.police ? Json(instance.policer_of(service).burst) : Json())
        .detail("traffic_class", service.traffic_class)
        .detail("priority", service.priority)
        .column("rx_packets", status.from_client.frames,
                {"rx_packets_total", "Frames from the client"})
        .column("tx_packets", status.to_client.frames, {"tx_packets_total", "Frames to the client"})
        .detail("rx_bytes", status.from_client.octets, {"rx_bytes_total", "Bytes from the client"})
        .detail("tx_bytes", status.to_client.octets, {"tx_bytes_total", "Bytes to the client"})
        .column("unavailable_ms", milliseconds(ledger.unavailable(service.id, now)),
                {"unavailable_seconds_total", "The time for which it has been down", 1e-3})
        .detail("outages", ledger.outage_count(service.id, now),
                {"outages_total", "Times that it has been down"})
        .detail("drops", drops_of(status.drops), {"drops_total", "Frames dropped", 1, "reason"});
    add_status_fields(model, instance.status_signalling(), service, out);
    add_hitless_fields(service, status.merged, out);
    out.column("reason",
               name_or_null(down.empty() ? instance.why_not_hitless(service, status) : down))
        .end_row();
  }
}

// One that has been disabled is not counted as down.
void count_services(const Model& model, const Instance& instance, Totals& totals) {
  const auto services = model.all<config::Service>();
  const auto statuses = instance.statuses(services);
  std::size_t down = 0;
  std::size_t disabled = 0;
  for (std::size_t i = 0; i < services.size(); ++i) {
    disabled += !services[i]->enabled;
    if (!services[i]->enabled || instance.why_down(*services[i], statuses[i]).empty()) continue;
    ++down;
    if (const Row* domain = model.find<config::Domain>(services[i]->domain))
      totals.failing.push_back(domain);
  }
  totals.fields.update(
      {{"services", services.size()}, {"services_down", down}, {"services_disabled", disabled}});
}

}  // namespace

void add_listings(Commands& commands, const Instance& instance) {
  const Model& model = commands.node.model();
  commands.add_listing("service",
                       std::bind_front(show_services, std::cref(model), std::cref(instance)));
  commands.add_totals(std::bind_front(count_services, std::cref(model), std::cref(instance)));
  commands.add_node_fields(
      [&](Listing& out) { out.column("services", model.count<config::Service>()); });
}

}  // namespace pscd::control::service
