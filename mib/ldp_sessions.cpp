// LDP's peers, sessions, Hello adjacencies and peer addresses, and its notifications.
#include "mib/ldp.hpp"

namespace pscd::mib {
namespace {

using ldp::Session;
using Peer = const Session*;

const Oid peer_entry = join(ldp_mib, {1, 3, 2, 1});
const Oid session_entry = join(ldp_mib, {1, 3, 3, 1});
const Oid session_statistics = join(ldp_mib, {1, 3, 4, 1});

// Rows beneath the sessions. `expand` calls `row(rest of the index, V)` for each of one session's.
template <typename V>
auto by_session(auto expand) {
  return [=](Context& context, const Oid& from) {
    std::optional<typename Table<V>::Entry> best;
    for (const auto& [peer, session] : context.ldp->speaker().sessions) {
      const Oid start = join(entity_index(context, session.entity), identifier_index(peer));
      if ((best && best->first < start) || join(start, {UINT32_MAX, 0}) < from) continue;
      expand(session, [&](const Oid& rest, const V& row) {
        Oid index = join(start, rest);
        if (index >= from && (!best || index < best->first)) best.emplace(std::move(index), row);
      });
    }
    return best;
  };
}

Value time_left(Instant until, Duration unit) {
  return integer(
      until == never ? 0 : std::max<Duration>(until - std::chrono::steady_clock::now(), 0s) / unit);
}

void add_session_tables(Tree& tree) {
  const auto theirs = [](Peer it) { return it->theirs().value_or(ldp::Parameters{}); };
  tree.add<Table<Peer>>()
      .rows(by_session<Peer>([](const Session& session, auto row) { row({}, &session); }))
      .under(peer_entry)
      .column(2, [=](Context&, Peer it) { return integer(theirs(it).on_demand ? 1 : 2); })
      .column(3, [=](Context&, Peer it) { return integer(theirs(it).path_vector_limit); })
      .constant(4, integer(1))  // IPv4
      .column(5, [](Context&, Peer it) { return octets(to_address(it->transport).bytes()); })
      .under(session_entry)
      .column(1, [](Context& context, Peer it) { return context.stamp(it->since()); })
      .column(2, [](Context&, Peer it) { return integer(it->state()); })
      .column(3, [](Context&, Peer it) { return integer(it->active() ? 2 : 3); })
      .column(4, [=](Context&, Peer it) { return gauge(theirs(it).version); })
      .column(5, [](Context&, Peer it) { return time_left(it->timeout(), 10ms); })
      .column(6, [](Context&, Peer it) { return gauge(it->keep_alive_s()); })
      .column(7, [](Context&, Peer it) { return gauge(it->pdu_length()); })
      .column(8, [](Context& context, Peer it) { return context.stamp(it->counted_since); })
      .under(session_statistics)
      .column(1, [](Context&, Peer it) { return counter(it->unknown_messages); })
      .column(2, [](Context&, Peer it) { return counter(it->unknown_tlvs); });
}

struct Adjacency : Session::Adjacency {
  bool targeted;
};

// Each is numbered by the entity that found it.
void add_adjacencies(Tree& tree) {
  tree.add<Table<Adjacency>>()
      .under(join(ldp_mib, {1, 3, 5, 1, 1}))
      .rows(by_session<Adjacency>([](const Session& session, auto row) {
        for (const auto& [entity, adjacency] : session.adjacencies)
          row({entity}, {adjacency, session.speaker.entities.at(entity).config.targeted()});
      }))
      .column(2,
              [](Context&, const Adjacency& it) {
                return it.expires == never ? integer(ldp::Hello::for_ever)
                                           : time_left(it.expires, 1s);
              })
      .column(3, [](Context&, const Adjacency& it) { return gauge(it.hold_s); })
      .column(4, [](Context&, const Adjacency& it) { return integer(it.targeted ? 2 : 1); });
}

void add_peer_addresses(Tree& tree) {
  using config::Address;
  tree.add<Table<Address>>()
      .under(join(ldp_mib, {1, 3, 11, 1}))
      .rows(by_session<Address>([](const Session& session, auto row) {
        for (const auto& [address, number] : session.bindings.addresses()) row({number}, address);
      }))
      .column(2, [](Context&, const Address& it) { return integer(it.type()); })
      .column(3, [](Context&, const Address& it) { return InetAddress::encode(it); });
}

}  // namespace

void add_ldp_sessions(Tree& tree) {
  ldp_scalars(tree).under(join(ldp_mib, {1, 3})).column(1, [](Context& context, std::monostate) {
    return context.stamp(context.ldp->speaker().sessions_changed);
  });
  add_session_tables(tree);
  add_adjacencies(tree);
  add_peer_addresses(tree);
}

void ldp_traps(const Tree& tree, Context& context, const ldp::Notice& notice,
               std::vector<Trap>& traps) {
  const Oid entity = entity_index(context, notice.entity);
  const Oid peer = join(entity, identifier_index(notice.peer));
  const auto name = [](const Oid& entry, std::uint32_t column, const Oid& index) {
    return join(join(entry, {column}), index);
  };
  const auto read = [&](const Oid& whole) { return Binding{whole, tree.get(context, whole)}; };
  std::vector<Binding> objects;
  switch (notice.kind) {
    using enum ldp::Notice::Kind;
    case threshold_exceeded: objects = {read(name(ldp_entity_entry, 11, entity))}; break;
    case path_vector_mismatch:
      objects = {read(name(ldp_entity_entry, 14, entity)), read(name(peer_entry, 3, peer))};
      break;
    case session_up:
    case session_down:
      objects = {{name(session_entry, 2, peer),
                  integer(notice.kind == session_up ? Session::State::operational
                                                    : Session::State::nonexistent)},
                 {name(session_entry, 8, peer), context.stamp(notice.counted_since)},
                 {name(session_statistics, 1, peer), counter(notice.unknown_messages)},
                 {name(session_statistics, 2, peer), counter(notice.unknown_tlvs)}};
      break;
    case trouble: return;
  }
  traps.push_back({join(ldp_mib, {0, notice.kind}), std::move(objects)});
}

}  // namespace pscd::mib
