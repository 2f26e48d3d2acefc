// The listings of LMP. The names of their fields and metrics are public.
#include "control/lmp/instance.hpp"
#include "control/lmp/rows.hpp"

namespace pscd::lmp {
namespace {

Json id_or_null(const Id& id) {
  if (!id.known()) return {};
  return id.form == Id::unnumbered ? Json(id.number()) : Json(to_string(id));
}

void list_neighbor(Instance& instance, const config::LmpNeighbor& row, control::Listing& out) {
  const Neighbor* running = instance.neighbor(row.node_id());
  Json channels = Json::array();
  Json reason;
  std::array<std::uint64_t, 3> messages{};
  std::uint64_t malformed = 0, unexpected = 0, unsent = 0;
  std::size_t links_up = 0;
  if (running != nullptr) {
    for (const auto& [id, channel] : running->channels) {
      const bool up = channel.state() == Channel::State::up;
      channels.push_back({{"id", id},
                          {"address", to_string(channel.config().address)},
                          {"state", Channel::state_names[ordinal(channel.state())]},
                          {"hello_ms", up ? Json(channel.intervals().hello_ms) : Json()},
                          {"dead_ms", up ? Json(channel.intervals().dead_ms) : Json()}});
      if (const std::string trouble = instance.trouble(channel); !trouble.empty()) reason = trouble;
      for (const auto& of_type : channel.counters.messages) {
        for (std::size_t way = 0; way < messages.size(); ++way) messages[way] += of_type[way];
      }
      malformed += channel.counters.in_errors;
      unexpected += channel.counters.in_discards;
      unsent += channel.counters.out_errors + channel.counters.out_discards;
    }
    for (const auto& [index, link] : running->links) links_up += link.state() == Link::State::up;
  }
  out.column("id", row.name)
      .detail("storage", control::storage_of(row))
      .column("state",
              running == nullptr || row.admin_down ? "disabled"
              : running->up()                      ? "up"
                                                   : "down",
              {"state", "1 for its state", 1, "state"})
      .column("channels", channels.size())
      .column("channels_up", running != nullptr ? running->channels_up() : 0,
              {"channels_up", "Control channels that are up"})
      .column("te_links", running != nullptr ? running->links.size() : 0)
      .column("te_links_up", links_up)
      .detail("control_channels", channels)
      .detail("rx_messages", messages[Counters::received],
              {"rx_messages_total", "Messages received"})
      .detail("tx_messages", messages[Counters::sent], {"tx_messages_total", "Messages sent"})
      .detail("retransmissions", messages[Counters::resent],
              {"retransmissions_total", "Messages sent again"})
      .column("drops", {{"malformed", malformed}, {"unexpected", unexpected}, {"unsent", unsent}},
              {"drops_total", "Messages dropped", 1, "reason"})
      .column("reason", reason)
      .end_row();
}

// `link` is null if LMP does not run on that TE link.
void list_link(const Link* link, control::Listing& out) {
  Json far_ends = Json::object();
  if (link != nullptr) {
    for (const DataLink& each : link->data_links)
      far_ends[each.config.name] = id_or_null(each.remote());
  }
  const std::vector<std::string> alarms =
      link != nullptr ? link->alarms() : std::vector<std::string>();
  out.detail("remote_id", link != nullptr ? id_or_null(link->remote()) : Json())
      .detail("remote_interfaces", far_ends)
      .detail("alarm_count", link != nullptr ? Json(alarms.size()) : Json(),
              {"alarms", "Faults that LMP has found"})
      .column("alarms", alarms);
}

}  // namespace

void add_listings(control::Commands& commands, Instance* instance) {
  commands.add_listing(
      "lmp", [&commands, instance](const control::Show& request, control::Listing& out) {
        for (const auto* row : rows_for<config::LmpNeighbor>(commands.node.model(), request)) {
          if (instance != nullptr) list_neighbor(*instance, *row, out);
        }
      });
  commands.add_node_fields([instance](control::Listing& out) {
    out.detail("lmp_strangers", instance != nullptr ? instance->strangers() : 0,
               {"lmp_strangers_total", "LMP messages from no neighbour"});
  });
}

control::te::LinkManagement link_management(Instance* instance) {
  const auto running = [instance](const config::TeLink& row) -> const Link* {
    return instance != nullptr ? instance->link(row.index) : nullptr;
  };
  const auto state = [=](const config::TeLink& row) -> std::optional<std::string_view> {
    const Link* link = running(row);
    if (link == nullptr || link->state() == Link::State::up || link->state() == Link::State::down)
      return std::nullopt;
    return Link::state_names[ordinal(link->state())];
  };
  return {state,
          [=](const config::TeLink& row, control::Listing& out) { list_link(running(row), out); }};
}

std::vector<std::string> list_verification(Instance& instance, std::uint32_t if_index,
                                           control::Listing& out) {
  const Link* link = instance.link(if_index);
  if (link == nullptr || link->verifying()) return {"the verification was cut short"};
  std::vector<std::string> faults = link->alarms();
  for (const DataLink& each : link->data_links) {
    if (each.tests[DataLink::active] != DataLink::Test::passed && faults.empty())
      faults.emplace_back("the far end does not verify this link");
    out.column("data_link", each.config.name)
        .column("interface", id_or_null(each.config.local))
        .column("remote_interface", id_or_null(each.learnt))
        .end_row();
  }
  return faults;
}

}  // namespace pscd::lmp
