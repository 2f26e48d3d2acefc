// LMP-MIB's TE links, verification and data links. A TE link with `lmp_neighbor` implies its rows
// in all three tables; a manager's row takes the place of an implied one.
#include "mib/lmp.hpp"
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

using LinkTable = Table<TeEntry>;

std::uint32_t if_index_of(const Context& context, const TeEntry& entry) {
  return te::if_index(owner_of(context, entry));
}

void store_lmp_entry(Context& context, const TeEntry* before, const TeEntry* after) {
  if (after != nullptr) return put_managed(context, *after);
  const Row* managed = context.model.find(Kind::te_entry, before->name);
  const auto* link =
      before->what == TeEntry::What::lmp_link ? context.model.find<TeLink>(before->owner) : nullptr;
  require(managed != nullptr || link != nullptr, Error::inconsistent_value);
  if (managed != nullptr) context.change->remove(*managed);
  if (link == nullptr || link->storage == config::Storage::file) return;
  TeLink changed = *link;
  changed.lmp_neighbor.clear();
  context.change->put(changed);
}

LinkTable& link_table(Tree& tree, std::uint32_t number, TeEntry::What what, Space owners) {
  return tree.add<LinkTable>()
      .under(lmp_entry(number))
      .rows(owners,
            [=](Context& context, const Row& owner) {
              const auto entry = lmp::entry_of(context.model, what, owner);
              return entry ? LinkTable::Entries{{Oid{}, *entry}} : LinkTable::Entries{};
            })
      .creates([=](Context& context, const Oid& index) {
        const Row* owner = context.model.holder(owners, single_index(index, INT32_MAX));
        require(owner != nullptr, Error::inconsistent_name);
        TeEntry entry = TeEntry::of(what, *owner, 0);
        if (what == TeEntry::What::lmp_link) entry.neighbor = only_neighbor(context);
        if (owner->kind == Kind::lsp) entry.encoding = 1;  // packet
        return entry;
      })
      .stores(store_lmp_entry);
}

void add_lmp_te_links(Tree& tree) {
  const auto counters = [](Context& context, const TeEntry& entry) {
    const lmp::Link* link = context.node.lmp->link(if_index_of(context, entry));
    return link != nullptr ? &link->counters : nullptr;
  };
  LinkTable& table =
      link_table(tree, 12, TeEntry::What::lmp_link, Space::link_index)
          .ready_if([](const TeEntry& entry) { return !entry.neighbor.empty(); })
          .field(1, &TeEntry::neighbor, NodeId{})
          .field(2, &TeEntry::verification, Either{})
          .field(3, &TeEntry::fault_management, Either{})
          .fixed(4, truth(false))  // no DWDM
          .column(5,
                  [](Context& context, const TeEntry& entry) {
                    const lmp::Link* link = context.node.lmp->link(if_index_of(context, entry));
                    return integer(link != nullptr ? link->state() : lmp::Link::State::down);
                  })
          .status(6)
          .storage(7)
          .under(lmp_entry(15))
          .column(1, lmp_counter<TeEntry>(counters, &lmp::Counters::in_octets))
          .column(2, lmp_counter<TeEntry>(counters, &lmp::Counters::out_octets));
  add_message_counters(table, 3, lmp::Type::begin_verify, counters);
}

void add_verification(Tree& tree) {
  link_table(tree, 14, TeEntry::What::verification, Space::link_index)
      .field(1, &TeEntry::verify_ms, Unsigned<std::uint16_t>{1, UINT16_MAX})
      .field(2, &TeEntry::verify_dead_ms, Unsigned<std::uint16_t>{1, UINT16_MAX})
      .fixed(3, bits({true}))  // in the payload, since Ethernet has no overhead bytes
      .field(4, &TeEntry::verify_all, Either{})
      .field(5, &TeEntry::verify_rate, Unsigned<>{})
      .field(6, &TeEntry::wavelength, Unsigned<>{})
      .status(7)
      .storage(8);
}

// A column of the running data link. One that is not running has a blank one's values.
auto of_data_link(auto pick) {
  return [=](Context& context, const TeEntry& entry) -> Value {
    const lmp::DataLink* running = context.node.lmp->data_link(if_index_of(context, entry));
    lmp::DataLink blank{
        .config = {.remote = lmp::Id::of(entry.remote_interface, entry.remote_address)},
        .failed_here = true,
        .since = never};
    return pick(context, running != nullptr ? *running : blank);
  };
}

void add_data_links(Tree& tree) {
  using It = const lmp::DataLink&;
  LinkTable& table =
      link_table(tree, 16, TeEntry::What::data_link, Space::component_index)
          .column(1,
                  [](Context&, const TeEntry& entry) {
                    return integer(entry.owner_kind == Kind::port ? 1 : 2);
                  })
          .field(2, &TeEntry::address_type, OneOf{{0, 1, 2}})
          .field(3, &TeEntry::local_address, InetAddress{})
          .column(4, of_data_link([](Context&, It it) {
                    return InetAddress::encode(it.remote().address());
                  }),
                  InetAddress{},
                  [](Context&, TeEntry& entry, const config::Address& address) {
                    entry.remote_address = address;
                  })
          .column(5, of_data_link([](Context&, It it) {
                    return integer(it.remote().number() & INT32_MAX);
                  }),
                  Integer<>{},
                  [](Context&, TeEntry& entry, std::uint32_t id) { entry.remote_interface = id; })
          .field(6, &TeEntry::encoding, encodings())
          .column(7, of_data_link(
                         [](Context&, It it) { return integer(it.state(lmp::DataLink::active)); }))
          .column(8, of_data_link(
                         [](Context&, It it) { return integer(it.state(lmp::DataLink::passive)); }))
          .status(9)
          .storage(10)
          .under(lmp_entry(17))
          .column(1, of_data_link([](Context&, It it) { return counter(it.tests_received); }))
          .column(2, of_data_link([](Context&, It it) { return counter(it.tests_sent); }))
          .column(7, of_data_link([](Context& context, It it) { return context.stamp(it.since); }));
  for (const std::uint32_t role : {lmp::DataLink::active, lmp::DataLink::passive}) {
    table
        .column(3 + 2 * role,
                of_data_link([=](Context&, It it) { return counter(it.passes[role]); }))
        .column(4 + 2 * role,
                of_data_link([=](Context&, It it) { return counter(it.failures[role]); }));
  }
}

}  // namespace

void add_lmp_links(Tree& tree) {
  add_lmp_te_links(tree);
  add_verification(tree);
  add_data_links(tree);
}

}  // namespace pscd::mib
