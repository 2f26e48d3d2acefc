#include "control/ldp/speaker.hpp"

#include <algorithm>

namespace pscd::ldp {
namespace {

constexpr Duration longest_hello_interval = 5s;
constexpr Duration shortest_hello_interval = 250ms;

std::uint16_t hold_or_default(std::uint16_t hold_s, bool targeted) {
  return hold_s != 0 ? hold_s : targeted ? 45 : 15;
}

}  // namespace

// Drops each adjacency for which `doomed(entity, adjacency)` is true. A session ends when it loses
// its last adjacency, or the one whose password it uses.
void Speaker::drop_adjacencies(auto doomed, Status status, Instant now) {
  for (auto each = sessions.begin(); each != sessions.end();) {
    Session& session = each->second;
    if (std::erase_if(session.adjacencies,
                      [&](const auto& it) { return doomed(it.first, it.second); }) > 0) {
      if (session.adjacencies.empty()) {
        session.end(status, now);
        session.pseudowires.serve({});
        each = sessions.erase(each);
        sessions_changed = now;
        continue;
      }
      choose_entity(session, now);
    }
    ++each;
  }
}

// Chooses the entity whose settings the session uses. A targeted entity is preferred to one on a
// link.
void Speaker::choose_entity(Session& session, Instant now) {
  const auto targeted = [&](const auto& adjacency) {
    return entities.at(adjacency.first).config.targeted();
  };
  const auto current = session.adjacencies.find(session.entity);
  if (current != session.adjacencies.end() && targeted(*current)) return;
  auto best = std::ranges::find_if(session.adjacencies, targeted);
  if (best == session.adjacencies.end())
    best = current != session.adjacencies.end() ? current : session.adjacencies.begin();
  const EntityConfig& config = entities.at(best->first).config;
  if (session.entity != 0 && entities.at(session.entity).config.password != config.password)
    session.end(Status::shutdown, now);
  session.entity = best->first;
  session.pseudowires.serve(config.target);
}

void Speaker::configure(const SpeakerConfig& config, Instant now) {
  const auto stale = [&](std::uint32_t index) {
    const auto wanted = config.entities.find(index);
    return config.transport != transport_ || wanted == config.entities.end() ||
           wanted->second != entities.at(index).config;
  };
  drop_adjacencies([&](std::uint32_t index, const Session::Adjacency&) { return stale(index); },
                   Status::shutdown, now);
  std::erase_if(entities, [&](const auto& each) { return !config.entities.contains(each.first); });
  for (const auto& [index, wanted] : config.entities) {
    if (entities.try_emplace(index, Entity{wanted, now}).second || stale(index)) {
      entities.at(index).config = wanted;
      entities.at(index).next_hello = now;
      ++sequence_;
    }
  }
  transport_ = config.transport;
}

void Speaker::offer(const PseudowireKey& key, const std::optional<Offer>& offer) {
  offer ? void(offers_[key] = *offer) : void(offers_.erase(key));
  changed.insert(key);
  for (auto& [peer, session] : sessions) {
    if (session.pseudowires.target() == key.first) session.pseudowires.reconsider(key.second);
  }
}

// A target is one LSR, so a Hello from it with a new id or transport address expires the old
// adjacency. A Hello is easily forged, so this returns false instead if the old session is
// operational.
bool Speaker::replace_old_adjacency(std::uint32_t entity, const Identifier& by, Ipv4 transport,
                                    Instant now) {
  for (auto& [peer, other] : sessions) {
    if (!other.adjacencies.contains(entity) || (peer == by && other.transport == transport))
      continue;
    if (other.state() == Session::State::operational) return false;
    other.adjacencies.at(entity).expires = now;
  }
  return true;
}

// RFC 5036 section 2.9.2: a peer that has a password may not avoid it by being discovered on a
// link.
bool Speaker::admits_on_link(const EntityConfig& link, const Identifier& peer,
                             Ipv4 transport) const {
  const auto guarded = [&](const auto& each) {
    const EntityConfig& config = each.second.config;
    return (config.target == peer.lsr || config.target == transport) && !config.password.empty() &&
           config.password != link.password;
  };
  const auto taken = [&](const auto& each) {
    return each.first != peer && each.second.transport == transport;
  };
  return (sessions.size() < most_peers || sessions.contains(peer)) &&
         std::ranges::none_of(entities, guarded) && std::ranges::none_of(sessions, taken);
}

bool Speaker::receive_hello(Ipv4 source, const std::string& interface, wire::Bytes bytes,
                            Instant now) {
  if (check_preamble(bytes, bytes.size() - std::min(bytes.size(), preamble_size)) !=
      Status::success)
    return false;
  const Pdu pdu = decode(bytes.first(preamble_size + wire::load16(&bytes[2])));
  const Message& message = pdu.messages.front();
  if (message.type != Type::hello || message.fault != Status::success ||
      message.hello->targeted != interface.empty())
    return false;
  const auto entity = std::ranges::find_if(entities, [&](const auto& each) {
    const EntityConfig& config = each.second.config;
    return interface.empty() ? config.targeted() && config.target == source
                             : config.interface == interface;
  });
  const Ipv4 transport = message.transport ? Ipv4{*message.transport} : source;
  if (entity == entities.end() || pdu.sender.lsr == id.lsr || transport == transport_ ||
      !to_address(transport).is_unicast())
    return false;
  const bool targeted = interface.empty();
  if (!(targeted ? replace_old_adjacency(entity->first, pdu.sender, transport, now)
                 : admits_on_link(entity->second.config, pdu.sender, transport)))
    return false;

  const auto [entry, fresh] = sessions.try_emplace(pdu.sender, *this, pdu.sender, transport, now);
  Session& session = entry->second;
  if (session.transport != transport) return false;
  if (fresh) sessions_changed = now;
  const std::uint16_t hold_s = std::min(hold_or_default(entity->second.config.hold_s, targeted),
                                        hold_or_default(message.hello->hold_s, targeted));
  const bool met =
      session.adjacencies
          .insert_or_assign(
              entity->first,
              Session::Adjacency{hold_s, hold_s == Hello::for_ever ? never : now + hold_s * 1s})
          .second;
  choose_entity(session, now);
  const bool reconfigured =
      std::exchange(session.their_sequence, message.sequence) != message.sequence;
  if (reconfigured) session.try_at_once();
  entity->second.next_hello = std::min(entity->second.next_hello, now + Duration(hold_s * 1s) / 3);
  if (met || reconfigured)
    entity->second.next_hello =
        std::min(entity->second.next_hello,
                 std::max(now, entity->second.last_hello + shortest_hello_interval));
  return true;
}

Session* Speaker::awaiting(Ipv4 source) {
  Session* found = nullptr;
  for (auto& [peer, session] : sessions) {
    const bool better = found == nullptr || entities.at(session.entity).config.targeted();
    if (session.transport == source && !session.active() && better) found = &session;
  }
  return found;
}

Buffer Speaker::reject(Ipv4 source) {
  for (auto& [index, entity] : entities) {
    if (entity.config.target == source) ++entity.sent[Status::no_hello];
  }
  return encode(
      Pdu{id, {{.type = Type::notification, .id = 1, .report = Report{Status::no_hello, true}}}});
}

void Speaker::send_hello(std::uint32_t index, Instant now) {
  Entity& entity = entities.at(index);
  const bool targeted = entity.config.targeted();
  const std::uint16_t hold_s = hold_or_default(entity.config.hold_s, targeted);
  outputs.send_hello(entity.config,
                     encode(Pdu{id,
                                {{.type = Type::hello,
                                  .id = ++last_hello_id_,
                                  .hello = Hello{hold_s, targeted, targeted},
                                  .transport = static_cast<std::uint32_t>(transport_),
                                  .sequence = sequence_}}}));
  std::uint16_t shortest = hold_s;
  for (const auto& [peer, session] : sessions) {
    if (session.adjacencies.contains(index))
      shortest = std::min(shortest, session.adjacencies.at(index).hold_s);
  }
  entity.last_hello = now;
  entity.next_hello = now + std::min(longest_hello_interval, Duration(shortest * 1s) / 3);
}

void Speaker::send_hellos_now(const Session& session, Instant now) {
  for (const auto& [index, adjacency] : session.adjacencies) {
    if (entities.at(index).last_hello != now) send_hello(index, now);
  }
}

void Speaker::expire(Instant now) {
  drop_adjacencies(
      [&](std::uint32_t, const Session::Adjacency& adjacency) { return adjacency.expires <= now; },
      Status::hold_expired, now);
  for (const auto& [index, entity] : entities) {
    if (entity.next_hello <= now) send_hello(index, now);
  }
  for (auto& [peer, session] : sessions) session.expire(now);
}

const Session* Speaker::session_to(Ipv4 target) const {
  const auto found = std::ranges::find_if(
      sessions, [&](const auto& each) { return each.second.pseudowires.target() == target; });
  return found == sessions.end() ? nullptr : &found->second;
}

Agreement Speaker::agreement(const PseudowireKey& key) const {
  const Offer& own = offers_.at(key);
  if (own.label == 0) return {.trouble = "the label range is used up"};
  const Session* session = session_to(key.first);
  if (session == nullptr || session->state() != Session::State::operational)
    return {.trouble = "there is no LDP session with its peer"};
  return session->pseudowires.agreement(key.second, own);
}

}  // namespace pscd::ldp
