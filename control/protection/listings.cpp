// The listings of domains and LSPs. The names of their fields and metrics are public.
#include "base/wall_clock.hpp"
#include "control/protection/instance.hpp"
#include "control/protection/requests.hpp"
#include "engine/describe.hpp"

namespace pscd::control::protection {
namespace {

using config::Domain;
using config::Lsp;

void list_domain(Instance& instance, const Domain& domain, const psc::DomainStatus& status,
                 Listing& out) {
  const auto place = instance.placement().place(domain);
  out.column("name", domain.name)
      .detail("index", domain.index)
      .detail("storage", storage_of(domain))
      .detail("description", description_of(domain))
      .detail("enabled", domain.enabled && domain.complete(),
              {"enabled", "1 if it has both paths and may switch"})
      .column("mode", name_in(psc::mode_names, domain.mode))
      .column("type", name_in(psc::type_names, domain.type))
      .detail("member", domain.shares() ? Json(domain.member) : Json())
      .detail("revertive", domain.revertive)
      .detail("working", name_or_null(domain.working))
      .detail("protection", name_or_null(domain.protection))
      .column("state", name_in(psc::state_names, status.state),
              {"state", "1 for its state", 1, "state"})
      .column("active", name_in(psc::path_names, status.active),
              {"active", "1 for the path selected", 1, "path"})
      .detail("holder", status.holder != 0 ? Json(status.holder) : Json())
      .detail("waiting", domain.shares() ? Json(status.waiting) : Json(),
              {"waiting", "1 while it needs its shared path and another domain has it"})
      .detail("bridges_both", status.bridges_both)
      .column("sent", wire::to_string(status.sent))
      // Until a message comes, the state machine takes the far end to have no request.
      .column("received", wire::to_string(status.received.value_or(wire::Message{})))
      .detail("heard", status.received.has_value())
      .detail("command",
              status.command == psc::Input::NR ? Json() : name_in(psc::input_names, status.command))
      .detail("frozen", status.frozen)
      .column("switchovers", status.switchovers, {"switchovers_total", "Moves of the selector"})
      .detail("last_switch_ns", unix_ns(status.last_switch))
      .detail("wtr_ends_ns", unix_ns(status.wtr_ends))
      .column("alarms", names_in(status.alarms, psc::alarm_names),
              {"alarm", "1 for each alarm that stands", 1, "alarm"})
      .detail("worker", place ? Json(place->worker) : Json())
      .end_row();
}

void show_domains(Node& node, Instance& instance, const Show& request, Listing& out) {
  const auto domains = rows_for<Domain>(node.model(), request);
  const auto statuses = instance.placement().status(domains);
  for (std::size_t i = 0; i < domains.size(); ++i)
    list_domain(instance, *domains[i], statuses[i], out);
}

void show_lsps(Node& node, Instance& instance, const Show& request, Listing& out) {
  const auto lsps = rows_for<Lsp>(node.model(), request);
  const Lsp* const* next = lsps.data();
  for (const oam::LspStatus& status : instance.placement().status(lsps)) {
    const Lsp& lsp = **next++;
    const Domain* domain = node.model().first_user<Domain>(lsp);
    const Row* transit = node.model().holder(space::transit_legs, lsp.id);
    const auto next_hop = instance.placement().next_hops().of(lsp);
    out.column("name", lsp.name)
        .detail("index", lsp.index)
        .detail("storage", storage_of(lsp))
        .detail("description", description_of(lsp))
        .column("port", lsp.port)
        .detail("domain", domain != nullptr ? Json(domain->name) : Json())
        .detail("transit", transit != nullptr ? Json(transit->name) : Json())
        .detail("in_label", ordinal(lsp.in_label))
        .detail("out_label", ordinal(lsp.out_label))
        .detail("vlan", lsp.vlan != 0 ? Json(lsp.vlan) : Json())
        .detail("next_hop", config::to_string(lsp.next_hop))
        .detail("next_hop_mac", next_hop ? Json(config::to_string(*next_hop)) : Json())
        .detail("resolved",
                lsp.next_hop_to_resolve() != nullptr ? Json(next_hop.has_value()) : Json(),
                {"next_hop_resolved", "1 once ARP has found its next hop"})
        .detail("cc_channel", config::cc_channel_names[lsp.cc_channel == wire::Channel::bfd])
        .column("cc", status.cc ? name_in(session_names, *status.cc) : "off")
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

// The higher it is, the nearer the top of `top` a domain comes.
int trouble(const psc::DomainStatus& status, bool down) {
  return (down ? 8 : 0) + (status.alarms.empty() ? 0 : 4) +
         (status.state == psc::State::N                                        ? 0
          : status.state == psc::State::WTR || status.state == psc::State::DNR ? 1
                                                                               : 2);
}

// A line of totals, and then a listing of the domains that are in most trouble.
void show_top(const Commands& commands, Instance& instance, const Top& request, Reply& whole) {
  Node& node = commands.node;
  std::string& reply = whole.lines;
  node.catch_up();
  Totals totals = commands.totals();
  std::ranges::sort(totals.failing);
  const auto domains = node.model().all<config::Domain>();
  const auto statuses = instance.placement().status(domains);
  std::vector<std::tuple<int, Instant, std::ptrdiff_t>> ranks;
  std::size_t down = 0;
  for (std::size_t i = 0; i < domains.size(); ++i) {
    const Lsp* path = node.model().find<Lsp>(domains[i]->lsp(statuses[i].active));
    const bool failed =
        !domains[i]->complete() || !instance.tracker().link(*path).up ||
        std::ranges::binary_search(totals.failing, static_cast<const Row*>(domains[i]));
    const Instant moved = statuses[i].last_switch;
    down += failed;
    ranks.emplace_back(trouble(statuses[i], failed), moved == never ? Instant::min() : moved,
                       -static_cast<std::ptrdiff_t>(i));
  }
  const auto count = [&](auto holds) { return std::ranges::count_if(statuses, holds); };
  totals.fields.update({{"node", node.identity().node_name},
                        {"domains", domains.size()},
                        {"down", down},
                        {"alarmed", count([](const auto& each) { return !each.alarms.empty(); })},
                        {"on_protection", count([](const auto& each) {
                           return each.active == psc::Path::protection;
                         })}});
  append_line(reply, totals.fields);
  std::ranges::sort(ranks, std::greater{});
  ranks.resize(std::min(request.rows.value_or(20), ranks.size()));
  JsonListing out(reply);
  for (const auto& rank : ranks) {
    const auto i = static_cast<std::size_t>(-std::get<2>(rank));
    list_domain(instance, *domains[i], statuses[i], out);
  }
}

}  // namespace

void add_listings(Commands& commands, Instance& instance) {
  Node& node = commands.node;
  commands.add_listing("domain", std::bind_front(show_domains, std::ref(node), std::ref(instance)));
  commands.add_listing("lsp", std::bind_front(show_lsps, std::ref(node), std::ref(instance)));
  commands.add_command<Top>(std::bind_front(show_top, std::cref(commands), std::ref(instance)));
  commands.add_node_fields([&](Listing& out) {
    out.column("domains", node.model().count<Domain>()).column("lsps", node.model().count<Lsp>());
  });
  commands.add_histograms({"pscd_switch_seconds", "From detection to the far end's confirmation",
                           [&] { return std::vector{instance.tracker().switch_times()}; }});
}

}  // namespace pscd::control::protection
