// TE-LINK-STD-MIB's links and components: RFC 4220.
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

TeLink new_link(Context& context, const Oid& index) {
  TeLink link;
  link.index = single_index(index, config::lsp_if_index_base);
  require(context.model.holder(space::if_index, link.index) == nullptr, Error::inconsistent_name);
  link.name = context.unused_name(kind_of<config::TeLink>, "te-link-" + std::to_string(link.index));
  link.storage = config::Storage::store;
  return link;
}

Table<TeLink>::Entries link_with_type(Context&, const Row& row) {
  TeLink link = static_cast<const TeLink&>(row);
  if (link.address_type == 0) link.address_type = link.local_address.type();
  return {{Oid{}, link}};
}

void store_link(Context& context, const TeLink* before, const TeLink* after) {
  if (after == nullptr) {
    unstack(context, *before);
    return context.change->remove(*before);
  }
  TeLink link = *after;
  if (link.address_type == link.local_address.type()) link.address_type = 0;
  require(!link.enabled || after->address_type == link.local_address.type(),
          Error::inconsistent_value);
  context.change->put(link);
}

// As provisioned, or as LMP has learnt it.
lmp::Id far_id(Context& context, const TeLink& link) {
  const lmp::Link* managed = context.lmp != nullptr ? context.lmp->link(link.index) : nullptr;
  return managed != nullptr ? managed->remote() : lmp::Id::of(0, link.remote_address);
}

void add_link_table(Tree& tree) {
  const auto put = [](auto member) {
    return [member](Context&, TeLink& link, auto value) { link.*member = value; };
  };
  tree.add<Table<TeLink>>()
      .under(te_entry(1))
      .rows(space::link_index, link_with_type)
      .creates(new_link)
      .stores(store_link)
      .field(1, &TeLink::address_type, OneOf{{0, 1, 2}})
      .field(2, &TeLink::local_address, InetAddress{})
      .column(
          3,
          [](Context& context, const TeLink& link) {
            return InetAddress::encode(far_id(context, link).address());
          },
          InetAddress{}, put(&TeLink::remote_address))
      .column(
          4,
          [](Context& context, const TeLink& link) {
            return gauge(te::metric(context.model, link));
          },
          Unsigned<>{}, put(&TeLink::metric))
      .column(5,
              [](Context& context, const TeLink& link) {
                return FloatRate::encode(context.te.state(link).reservable);
              })
      .column(
          6,
          [](Context& context, const TeLink& link) {
            return integer(te::protection(context.model, link));
          },
          Integer<config::LinkProtection>{1, 6}, put(&TeLink::protection))
      .field(7, &TeLink::working_priority, Unsigned<std::uint8_t>{0, 7})
      .column(
          8,
          [](Context& context, const TeLink& link) {
            return gauge(te::resource_class(context.model, link));
          },
          Unsigned<>{}, put(&TeLink::resource_class))
      .column(
          9,
          [](Context& context, const TeLink& link) {
            return integer(link.remote_id != 0 ? link.remote_id
                                               : far_id(context, link).number() & INT32_MAX);
          },
          Integer<>{}, put(&TeLink::remote_id))
      .column(
          10,
          [](Context&, const TeLink& link) {
            return integer(link.local_address.empty() ? link.local_id.value_or(link.index) : 0);
          },
          Integer<>{}, put(&TeLink::local_id))
      .status(11)
      .storage(12);
}

// A component that no manager has touched is kept as its link is.
Table<Component>::Entries component_of(Context& context, const Row& row) {
  if (const Component* managed = te::detail<Component>(context.model, row))
    return {{Oid{}, *managed}};
  const TeLink* link = te::upper(context.model, row);
  if (link == nullptr) return {};
  Component implied = detail_of<Component>(row);
  implied.storage = link->storage;
  return {{Oid{}, implied}};
}

void store_component(Context& context, const Component* before, const Component* after) {
  if (after != nullptr) return put_managed(context, *after);
  const Row& owner = owner_of(context, *before);
  const TeLink* link = te::upper(context.model, owner);
  const Row* managed = context.model.find(kind_of<Component>, before->name);
  if (managed == nullptr ||
      (link != nullptr && is<config::Port>(owner) && link->storage != config::Storage::file))
    unstack(context, owner);
  if (managed != nullptr) context.change->remove(*managed);
}

void add_component_table(Tree& tree) {
  const Either secondary{2, 1};
  tree.add<Table<Component>>()
      .under(te_entry(5))
      .rows(space::component_index, component_of)
      .creates([](Context& context, const Oid& index) {
        const Row* port =
            context.model.holder(space::component_index, single_index(index, INT32_MAX));
        require(port != nullptr, Error::inconsistent_name);
        return detail_of<Component>(*port);
      })
      .stores(store_component)
      .column(
          1,
          [](Context& context, const Component& entry) {
            return FloatRate::encode(te::reservable(context.model, owner_of(context, entry)));
          },
          FloatRate{},
          [](Context&, Component& entry, config::Bandwidth rate) { entry.bandwidth = rate; })
      .column(
          2,
          [=](Context& context, const Component& entry) {
            return secondary.encode(te::prefers_secondary(context.model, owner_of(context, entry)));
          },
          secondary, [](Context&, Component& entry, bool value) { entry.secondary = value; })
      .column(3,
              [=](Context& context, const Component& entry) {
                return secondary.encode(context.te.state(owner_of(context, entry)).secondary);
              })
      .status(4)
      .storage(5);
}

}  // namespace

void add_te_links(Tree& tree) {
  add_link_table(tree);
  add_component_table(tree);
}

}  // namespace pscd::mib
