// What a service's history shows: its periods, its outages in the log, and their lengths as a
// metric. The names of the fields and of the metric are public.
#include "control/service/instance.hpp"
#include "control/service/requests.hpp"

namespace pscd::control::service {
namespace {

void list_periods(Node& node, const Outages& outages, const History& request, Reply& reply) {
  const Row& service = node.model().require<config::Service>(request.name);
  node.tick(true);
  if (!node.history().trouble().empty())
    reply.add({{}, {node.history().trouble() + "; some of it may be missing"}});
  JsonListing out(reply.lines);
  for (const Ledger::Period& period : outages.ledger().periods(service.id, outages.now())) {
    out.column("start_ns", period.start / 1ns)
        .column("seconds", period.length.count())
        .column("unavailable_ms", milliseconds(period.unavailable))
        .column("switchovers", period.switchovers)
        .end_row();
  }
}

void add_outages(const Outages& outages, const Row& row, std::vector<LogEntry>& entries) {
  if (!is<config::Service>(row)) return;
  for (const Ledger::Outage& outage : outages.ledger().outages(row.id, outages.now())) {
    const Json fields{{"cause", outage.cause},
                      {"outage_ms", milliseconds(outage.length)},
                      {"ended_ns", outage.goes_on ? 0 : (outage.start + outage.length).count()}};
    entries.push_back({outage.start.count(), std::string(name_of(row.kind)), row.name, "outage",
                       fmt::format("down for {}{}: {}", format_length(outage.length),
                                   outage.goes_on ? " so far" : "", outage.cause),
                       fields.dump(-1, ' ', false, Json::error_handler_t::replace)});
  }
}

}  // namespace

void add_history(Commands& commands, const Instance& instance) {
  const Outages& outages = instance.outages();
  commands.add_command<History>(
      std::bind_front(list_periods, std::ref(commands.node), std::cref(outages)));
  commands.add_log_entries(std::bind_front(add_outages, std::cref(outages)));
  commands.add_histograms({"pscd_outage_seconds",
                           "From a service's last good packet until it carries traffic again",
                           [&] { return std::vector{outages.lengths()}; }});
}

}  // namespace pscd::control::service
