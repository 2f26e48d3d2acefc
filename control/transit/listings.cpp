// The listing of transits. The names of its fields and metrics are public.
#include "control/transit/instance.hpp"

namespace pscd::control::transit {
namespace {

void show_transits(const Model& model, const Instance& instance, const Show& request,
                   Listing& out) {
  const auto transits = rows_for<config::Transit>(model, request);
  const auto counters = instance.counters(transits);
  for (std::size_t i = 0; i < transits.size(); ++i) {
    const config::Transit& transit = *transits[i];
    const std::string down = instance.why_down(transit);
    fastpath::SwapCounters both = counters[i][0];
    both += counters[i][1];
    out.column("name", transit.name)
        .detail("storage", storage_of(transit))
        .detail("enabled", transit.enabled, {"enabled", "1 unless it has been disabled"})
        .column("lsps", transit.lsps)
        .column("up", down.empty(), {"up", "1 while it can carry traffic both ways"})
        .column("packets", both.data.frames,
                {"packets_total", "Data frames that have gone through"})
        .detail("bytes", both.data.octets, {"bytes_total", "Their bytes, as they were sent"})
        .column("oam_packets", both.oam, {"oam_packets_total", "OAM frames that have gone through"})
        .column("ttl_expired", both.ttl_expired, {"ttl_expired_total", "Frames whose TTL ran out"})
        .column("reason", name_or_null(down))
        .end_row();
  }
}

}  // namespace

void add_listings(Commands& commands, const Instance& instance) {
  const Model& model = commands.node.model();
  commands.add_listing("transit",
                       std::bind_front(show_transits, std::cref(model), std::cref(instance)));
  commands.add_node_fields(
      [&](Listing& out) { out.detail("transits", model.count<config::Transit>()); });
}

}  // namespace pscd::control::transit
