#include "control/lmp/show.hpp"

#include "control/config/lmp_rows.hpp"
#include "control/show.hpp"

namespace pscd::lmp {
namespace {

using control::Json;

Json id_or_null(const Id& id) {
  if (!id.known()) return {};
  return id.form == Id::unnumbered ? Json(id.number()) : Json(to_string(id));
}

void list_neighbor(Service& service, const config::LmpNeighbor& row, control::Listing& out) {
  const Neighbor* running = service.neighbor(row.node_id());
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
      if (const std::string trouble = service.trouble(channel); !trouble.empty()) reason = trouble;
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

}  // namespace

void show_neighbors(control::Node& node, const control::Show& request, control::Listing& out) {
  for (const auto* row : control::rows_for<config::LmpNeighbor>(node, request))
    list_neighbor(*node.lmp, *row, out);
}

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

std::vector<std::string> list_verification(Service& service, std::uint32_t if_index,
                                           control::Listing& out) {
  const Link* link = service.link(if_index);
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
