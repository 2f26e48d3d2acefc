// LDP's entities, with their statistics and their ranges of labels.
#include <net/if.h>

#include "mib/ldp.hpp"

namespace pscd::mib {
namespace {

using config::LdpRange;
using ldp::EntityRow;

// The first entity whose rows may have an index from `from` on.
std::optional<EntityRow> first_entity(const Context& context, const Oid& from) {
  const Oid start = entity_index(context, 0);
  if (from <= start) return ldp::entity_from(context.model, 0);
  const bool ours =
      from.size() >= start.size() && std::equal(start.begin(), start.end() - 1, from.begin());
  return ours ? ldp::entity_from(context.model, from[start.size() - 1]) : std::nullopt;
}

std::optional<Table<EntityRow>::Entry> seek_entity(Context& context, const Oid& from) {
  auto entity = first_entity(context, from);
  if (entity && entity_index(context, entity->index) < from)
    entity = ldp::entity_from(context.model, entity->index + 1ULL);
  if (!entity) return std::nullopt;
  return {{entity_index(context, entity->index), *entity}};
}

// Returns the entity's number, from an index that has `more` after it.
std::uint32_t entity_in(const Context& context, const Oid& index, std::size_t more) {
  require(index.size() == 7 + more && index[6] != 0 &&
              Oid(index.begin(), index.begin() + 7) == entity_index(context, index[6]),
          Error::no_creation);
  require(context.model.count<config::Ldp>() > 0, Error::inconsistent_name);
  return index[6];
}

EntityRow new_entity(Context& context, const Oid& index) {
  EntityRow entity;
  entity.index = entity_in(context, index, 0);
  require(entity.index <= config::highest_entity_index, Error::no_creation);
  return entity;
}

template <typename R>
void put_entity(Context& context, const EntityRow& entity, std::string name) {
  const Row* old = entity.row;
  const bool same = old != nullptr && is<R>(*old) && old->name == name;
  require(same || context.model.find<R>(name) == nullptr, Error::inconsistent_value);
  R row;
  static_cast<config::LdpSettings&>(row) = entity;
  row.name = std::move(name);
  row.index = entity.index;
  row.storage = old != nullptr ? entity.storage : as_managed(entity.storage);
  if (old != nullptr && !same) context.change->remove(*old);
  context.change->put(row);
}

// One that a service implies gets a row of its own when it is changed, and cannot be destroyed.
void store_entity(Context& context, const EntityRow* before, const EntityRow* after) {
  if (after == nullptr) {
    require(before->row != nullptr, Error::inconsistent_value);
    for (const LdpRange* range : context.model.all<LdpRange>()) {
      if (range->entity == before->index) context.change->remove(*range);
    }
    return context.change->remove(*before->row);
  }
  const bool pinned = before != nullptr && before->index > config::highest_entity_index;
  require(!pinned || (after->targeted && after->target == before->target),
          Error::inconsistent_value);
  require(after->address_type == after->target.type() &&
              after->target.size == (after->targeted ? 4 : 0),
          Error::inconsistent_value);
  if (after->targeted)
    return put_entity<config::LdpPeer>(context, *after, to_string(after->target));
  put_entity<config::LdpInterface>(context, *after,
                                   before != nullptr && !before->targeted
                                       ? before->row->name
                                       : "entity-" + std::to_string(after->index));
}

// A column of the running entity; `otherwise` while it is disabled.
auto of_entity(auto pick, const Value& otherwise) {
  return [=](Context& context, const EntityRow& row) -> Value {
    const auto& running = context.ldp->speaker().entities;
    return running.contains(row.index) ? pick(context, running.at(row.index)) : otherwise;
  };
}

void add_statistics(Table<EntityRow>& table) {
  using enum ldp::Status;
  using It = const ldp::Entity&;
  const auto count = [](ldp::Status status, bool sent, bool received) {
    return of_entity(
        [=](Context&, It it) {
          const auto in = [=](const auto& counts) {
            return counts.contains(status) ? counts.at(status) : 0;
          };
          return counter((sent ? in(it.sent) : 0) + (received ? in(it.received) : 0));
        },
        counter(0));
  };
  table.under(join(ldp_mib, {1, 2, 4, 1}))
      .column(1, of_entity([](Context&, It it) { return counter(it.failed_initializations); },
                           counter(0)));
  std::uint32_t number = 2;
  for (const ldp::Status status : {no_hello, rejected_mode, rejected_pdu_length, rejected_range})
    table.column(number++, count(status, true, true));
  for (const ldp::Status status : {bad_identifier, bad_pdu_length, bad_message_length,
                                   bad_tlv_length, malformed_value, keep_alive_expired})
    table.column(number++, count(status, true, false));
  table.column(12, count(shutdown, false, true)).column(13, count(shutdown, true, false));
}

void add_entity_table(Tree& tree) {
  constexpr When any_time = When::any_time;
  const auto oper_status = [](Context& context, const ldp::Entity& it) {
    return integer(context.ldp->sockets().trouble(it.config).empty() ? 2 : 3);
  };
  add_statistics(
      tree.add<Table<EntityRow>>()
          .under(ldp_entity_entry)
          .rows(seek_entity)
          .creates(new_entity)
          .stores(store_entity)
          .fixed(3, gauge(1))  // the version
          .field(4, &EntityRow::admin_down, Either{2, 1}, any_time)
          .column(5, of_entity(oper_status, integer(3)))
          .fixed(6, gauge(ldp::port))
          .fixed(7, gauge(ldp::port))
          .field(8, &EntityRow::pdu_length, Unsigned<std::uint16_t>{256, UINT16_MAX}, any_time)
          .field(9, &EntityRow::keepalive, Time{1s, {1, UINT16_MAX}}, any_time)
          .field(10, &EntityRow::hello_hold, Time{1s, {0, UINT16_MAX}}, any_time)
          .field(11, &EntityRow::threshold, Integer<std::uint8_t>{0, 100}, any_time)
          .fixed(12, integer(2))  // downstream unsolicited
          .fixed(13, integer(2))  // liberal retention
          .field(14, &EntityRow::path_vector_limit, Integer<std::uint8_t>{0, 255}, any_time)
          .field(15, &EntityRow::hop_count_limit, Integer<std::uint8_t>{0, 255}, any_time)
          .fixed(16, integer(2))  // one transport address for all
          .field(17, &EntityRow::targeted, Either{}, any_time)
          .field(18, &EntityRow::address_type, OneOf{{0, 1}}, any_time)
          .field(19, &EntityRow::target, InetAddress{}, any_time)
          .fixed(20, integer(1))  // generic labels
          .column(21, of_entity([](Context& context,
                                   const ldp::Entity& it) { return context.stamp(it.since); },
                                {Value::ticks}))
          .storage(22, any_time)
          .status(23));
}

struct Range : LdpRange {
  bool derived = false;
};

// An entity with no range of its own has the node's.
std::optional<Table<Range>::Entry> seek_range(Context& context, const Oid& from) {
  std::optional<Table<Range>::Entry> best;
  const auto consider = [&](const Range& range) {
    Oid index = join(entity_index(context, range.entity), {range.first, range.last});
    if (index < from || (best && best->first <= index)) return false;
    best.emplace(std::move(index), range);
    return true;
  };
  const auto managed = context.model.all<LdpRange>();
  for (const LdpRange* range : managed) consider({*range});
  for (auto entity = first_entity(context, from); entity;
       entity = ldp::entity_from(context.model, entity->index + 1ULL)) {
    if (std::ranges::any_of(managed, [&](const LdpRange* range) {
          return range->entity == entity->index && range->enabled;
        }))
      continue;
    Range range{{}, true};
    range.entity = entity->index;
    range.first = context.model.find<config::Ldp>()->label_range[0];
    range.last = context.model.find<config::Ldp>()->label_range[1];
    range.if_index = entity->targeted ? 0 : if_nametoindex(entity->row->name.c_str());
    // A SET does not see it, so that a manager may give an entity that very range.
    if (context.change != nullptr || consider(range)) break;
  }
  return best;
}

Range new_range(Context& context, const Oid& index) {
  Range range;
  range.entity = entity_in(context, index, 2);
  range.first = index[7];
  range.last = index[8];
  require(range.first >= wire::first_label && range.first <= range.last &&
              range.last <= wire::last_label,
          Error::no_creation);
  const auto entity = ldp::entity_from(context.model, range.entity);
  require(entity && entity->index == range.entity, Error::inconsistent_name);
  range.name = fmt::format("{} to {} of {}", range.first, range.last, range.entity);
  range.storage = config::Storage::store;
  return range;
}

}  // namespace

void add_ldp_entities(Tree& tree) {
  ldp_scalars(tree)
      .under(join(ldp_mib, {1, 1}))
      .column(1,
              [](Context& context, std::monostate) {
                return octets(to_address(context.node.identity().node_id).bytes());
              })
      .constant(2, integer(1))  // no loop detection
      .under(join(ldp_mib, {1, 2}))
      .column(1, [](Context& context,
                    std::monostate) { return context.stamp(context.ldp->entities_changed()); })
      .column(2, [](Context& context, std::monostate) {
        return gauge(context.model.free_index(kind_of<config::LdpPeer>));
      });
  add_entity_table(tree);
  tree.add<Table<Range>>()
      .under(join(ldp_generic_mib, {1, 1, 1, 1}))
      .rows(seek_range)
      .creates(new_range)
      .stores(put_or_remove<LdpRange>)
      .fixed(3, integer(1))  // the platform's label space
      .field(4, &Range::if_index, Integer<>{}, When::any_time)
      .storage(5, When::any_time)
      .status(6);
}

}  // namespace pscd::mib
