// LMP-MIB's TE links, verification and data links. A TE link with `lmp_neighbor` implies its rows
// in all three tables; a manager's row takes the place of an implied one.
#include "mib/lmp.hpp"
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

using config::LmpDataLink;
using config::LmpLink;
using config::LmpVerification;

std::uint32_t if_index_of(const Context& context, const config::LinkDetail& entry) {
  return te::if_index(owner_of(context, entry));
}

template <typename R>
void store_lmp_entry(Context& context, const R* before, const R* after) {
  if (after != nullptr) return put_managed(context, *after);
  const Row* managed = context.model.find<R>(before->name);
  const auto* link =
      std::is_same_v<R, LmpLink> ? context.model.find<TeLink>(before->owner) : nullptr;
  require(managed != nullptr || link != nullptr, Error::inconsistent_value);
  if (managed != nullptr) context.change->remove(*managed);
  if (link == nullptr || link->storage == config::Storage::file) return;
  TeLink changed = *link;
  changed.lmp_neighbor.clear();
  context.change->put(changed);
}

// `start` gives a new row the defaults that depend on the node or on the row's owner.
template <typename R>
Table<R>& link_table(Tree& tree, std::uint32_t number, const Space& owners,
                     void (*start)(Context&, R&)) {
  using Entries = typename Table<R>::Entries;
  return tree.add<Table<R>>()
      .under(lmp_entry(number))
      .rows(owners,
            [](Context& context, const Row& owner) {
              const auto entry = lmp::entry_of<R>(context.model, owner);
              return entry ? Entries{{Oid{}, *entry}} : Entries{};
            })
      .creates([&owners, start](Context& context, const Oid& index) {
        const Row* owner = context.model.holder(owners, single_index(index, INT32_MAX));
        require(owner != nullptr, Error::inconsistent_name);
        R entry = detail_of<R>(*owner);
        start(context, entry);
        return entry;
      })
      .stores(store_lmp_entry<R>);
}

void add_lmp_te_links(Tree& tree) {
  const auto counters = [](Context& context, const LmpLink& entry) {
    const lmp::Link* link = context.lmp->link(if_index_of(context, entry));
    return link != nullptr ? &link->counters : nullptr;
  };
  const auto start = [](Context& context, LmpLink& entry) {
    entry.neighbor = only_neighbor(context);
  };
  auto& table =
      link_table<LmpLink>(tree, 12, space::link_index, start)
          .ready_if([](const LmpLink& entry) { return !entry.neighbor.empty(); })
          .field(1, &LmpLink::neighbor, NodeId{})
          .field(2, &LmpLink::verification, Either{})
          .field(3, &LmpLink::fault_management, Either{})
          .fixed(4, truth(false))  // no DWDM
          .column(5,
                  [](Context& context, const LmpLink& entry) {
                    const lmp::Link* link = context.lmp->link(if_index_of(context, entry));
                    return integer(link != nullptr ? link->state() : lmp::Link::State::down);
                  })
          .status(6)
          .storage(7)
          .under(lmp_entry(15))
          .column(1, lmp_counter<LmpLink>(counters, &lmp::Counters::in_octets))
          .column(2, lmp_counter<LmpLink>(counters, &lmp::Counters::out_octets));
  add_message_counters(table, 3, lmp::Type::begin_verify, counters);
}

void add_verification(Tree& tree) {
  link_table<LmpVerification>(tree, 14, space::link_index, [](Context&, LmpVerification&) {})
      .field(1, &LmpVerification::verify_ms, Unsigned<std::uint16_t>{1, UINT16_MAX})
      .field(2, &LmpVerification::verify_dead_ms, Unsigned<std::uint16_t>{1, UINT16_MAX})
      .fixed(3, bits({true}))  // in the payload, since Ethernet has no overhead bytes
      .field(4, &LmpVerification::verify_all, Either{})
      .field(5, &LmpVerification::verify_rate, Unsigned<>{})
      .field(6, &LmpVerification::wavelength, Unsigned<>{})
      .status(7)
      .storage(8);
}

// A column of the running data link. One that is not running has a blank one's values.
auto of_data_link(auto pick) {
  return [=](Context& context, const LmpDataLink& entry) -> Value {
    const lmp::DataLink* running = context.lmp->data_link(if_index_of(context, entry));
    lmp::DataLink blank{
        .config = {.remote = lmp::Id::of(entry.remote_interface, entry.remote_address)},
        .failed_here = true,
        .since = never};
    return pick(context, running != nullptr ? *running : blank);
  };
}

void add_data_links(Tree& tree) {
  using It = const lmp::DataLink&;
  const auto start = [](Context&, LmpDataLink& entry) {
    if (entry.owner_kind == kind_of<config::Lsp>) entry.encoding = 1;  // packet
  };
  auto& table =
      link_table<LmpDataLink>(tree, 16, space::component_index, start)
          .column(1,
                  [](Context&, const LmpDataLink& entry) {
                    return integer(entry.owner_kind == kind_of<config::Port> ? 1 : 2);
                  })
          .field(2, &LmpDataLink::address_type, OneOf{{0, 1, 2}})
          .field(3, &LmpDataLink::local_address, InetAddress{})
          .column(4, of_data_link([](Context&, It it) {
                    return InetAddress::encode(it.remote().address());
                  }),
                  InetAddress{},
                  [](Context&, LmpDataLink& entry, const config::Address& address) {
                    entry.remote_address = address;
                  })
          .column(
              5, of_data_link([](Context&, It it) {
                return integer(it.remote().number() & INT32_MAX);
              }),
              Integer<>{},
              [](Context&, LmpDataLink& entry, std::uint32_t id) { entry.remote_interface = id; })
          .field(6, &LmpDataLink::encoding, encodings())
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
