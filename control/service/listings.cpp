// The listing of services. The names of its fields and metrics are public.
#include "control/service/instance.hpp"

namespace pscd::control::service {
namespace {

Json label_or_null(wire::Label label) {
  return label == wire::Label{} ? Json() : Json(ordinal(label));
}

void show_services(const Model& model, const Instance& instance, const Show& request,
                   Listing& out) {
  const auto services = rows_for<config::Service>(model, request);
  const auto counters = instance.counters(services);
  for (std::size_t i = 0; i < services.size(); ++i) {
    const config::Service& service = *services[i];
    const Json reason = name_or_null(instance.why_down(service));
    const auto* signalled = model.find<config::Pseudowire>(service.name);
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

}  // namespace

void add_listings(Commands& commands, const Instance& instance) {
  const Model& model = commands.node.model();
  commands.add_listing("service",
                       std::bind_front(show_services, std::cref(model), std::cref(instance)));
  commands.add_node_fields(
      [&](Listing& out) { out.column("services", model.count<config::Service>()); });
}

}  // namespace pscd::control::service
