// The listing of LDP. The names of its fields and metrics are public.
#include "base/wall_clock.hpp"
#include "control/ldp/instance.hpp"

namespace pscd::ldp {
namespace {

// `session` is null for a target that has not been heard.
void list_peer(const Instance& instance, const std::string& name, const Session* session,
               const EntityConfig& entity, bool in_full, control::Listing& out) {
  const auto of = [&](auto pick) { return session != nullptr ? Json(pick(*session)) : Json(); };
  using It = const Session&;
  const Session::State state = session != nullptr ? session->state() : Session::State::nonexistent;
  const bool up = state == Session::State::operational;
  std::string reason = up ? "" : instance.sockets().trouble(entity);
  if (reason.empty())
    reason = session != nullptr ? session->trouble() : "no Hello has come from it";
  Json addresses = Json::array();
  Json bindings = in_full ? Json::array() : Json();
  if (session != nullptr) {
    for (const auto& [address, number] : session->bindings.addresses())
      addresses.push_back(to_string(address));
    for (const auto& [prefix, label] : session->bindings.prefixes()) {
      if (!in_full) break;
      bindings.push_back(
          {{"prefix", fmt::format("{}/{}", to_string(prefix.address), prefix.length)},
           {"label", label}});
    }
  }
  out.column("peer", name)
      .column("state", Session::state_names[ordinal(state)],
              {"state", "1 for its session's state", 1, "state"})
      .detail("since_ns", session != nullptr ? unix_ns(session->since()) : 0)
      .detail("lsr_id", of([](It it) { return to_string(it.peer.lsr); }))
      .detail("transport_address", of([](It it) { return to_string(it.transport); }))
      .column("role", of([](It it) { return it.active() ? "active" : "passive"; }))
      .column("md5",
              !(session != nullptr ? session->speaker.entities.at(session->entity).config : entity)
                   .password.empty())
      .detail("keepalive_s", up ? Json(session->keep_alive_s()) : Json())
      .column("adjacencies", session != nullptr ? session->adjacencies.size() : 0)
      .column("pseudowires", of([](It it) { return it.pseudowires.mapped(); }),
              {"pseudowire_bindings", "Pseudowires that the peer has mapped"})
      .column("prefixes", of([](It it) { return it.bindings.prefixes().size(); }),
              {"prefix_bindings", "Prefixes that the peer has mapped"})
      .detail("sessions", of([](It it) { return it.establishments; }),
              {"sessions_total", "Times that the session has come up"})
      .detail("rx_messages", of([](It it) { return it.messages_received; }),
              {"rx_messages_total", "Messages received in sessions"})
      .detail("tx_messages", of([](It it) { return it.messages_sent; }),
              {"tx_messages_total", "Messages sent in sessions"})
      .detail("mappings_refused", of([](It it) { return it.mappings_refused; }),
              {"mappings_refused_total", "Mappings beyond the limit"})
      .detail("addresses", addresses)
      .detail("bindings", bindings)
      .column("reason", reason.empty() ? Json() : Json(reason))
      .end_row();
}

void show_peers(Instance* instance, const control::Show& request, control::Listing& out) {
  bool found = false;
  const auto list = [&](Ipv4 address, const Session* session, const EntityConfig& entity) {
    if (request.name && request.name != to_string(address)) return;
    list_peer(*instance, to_string(address), session, entity, request.name.has_value(), out);
    found = true;
  };
  if (instance != nullptr) {
    const Speaker& speaker = instance->speaker();
    for (const auto& [index, entity] : speaker.entities) {
      if (!entity.config.targeted()) continue;
      const Session* session = speaker.session_to(entity.config.target);
      const auto by_link = speaker.sessions.find({entity.config.target});
      list(entity.config.target,
           session == nullptr && by_link != speaker.sessions.end() ? &by_link->second : session,
           entity.config);
    }
    for (const auto& [peer, session] : speaker.sessions) {
      const Entity& entity = speaker.entities.at(session.entity);
      const bool named = std::ranges::any_of(speaker.entities, [lsr = peer.lsr](const auto& each) {
        return each.second.config.target == lsr;
      });
      if (!entity.config.targeted() && !named) list(peer.lsr, &session, entity.config);
    }
  }
  if (request.name && !found)
    throw control::Refusal("there is no LDP peer " + in_quotes(*request.name));
}

}  // namespace

void add_listings(control::Commands& commands, Instance* instance) {
  commands.add_listing("ldp", std::bind_front(show_peers, instance));
  commands.add_node_fields([instance](control::Listing& out) {
    out.detail("ldp_strangers", instance != nullptr ? instance->sockets().strangers() : 0,
               {"ldp_strangers_total", "LDP Hellos and connections that were not wanted"});
  });
}

}  // namespace pscd::ldp
