// TE-LINK-STD-MIB's descriptors, SRLGs and bandwidth. Rows that follow from the provisioning are
// readOnly; a manager may add descriptors and SRLGs of its own beside them.
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

using What = TeEntry::What;

struct Detail : TeEntry {
  bool derived = false;
};
using Details = Table<Detail>;

std::map<std::uint32_t, Detail> managed(const Context& context, What what, const Row& owner) {
  std::map<std::uint32_t, Detail> rows;
  for (const TeEntry* entry : te::entries(context.model, what, owner))
    rows[entry->number] = {*entry};
  return rows;
}

Details::Entries in_order(const std::map<std::uint32_t, Detail>& rows) {
  Details::Entries entries;
  for (const auto& [number, row] : rows) entries.push_back({{number}, row});
  return entries;
}

bool has_details(const Context& context, const Row& owner) {
  return owner.kind == Kind::te_link || is_component(context, owner);
}

// Derived ones take the lowest identifiers that a manager has not.
Details::Entries descriptors_of(Context& context, const Row& owner) {
  if (!has_details(context, owner)) return {};
  auto rows = managed(context, What::descriptor, owner);
  std::vector<config::Capability> derived = te::state(context.node, owner).capabilities;
  if (owner.kind != Kind::te_link) derived.resize(1);  // the rest are the manager's
  std::uint32_t number = 1;
  for (const config::Capability& capability : derived) {
    while (rows.contains(number)) ++number;
    rows[number].derived = true;
    static_cast<config::Capability&>(rows[number]) = capability;
  }
  return in_order(rows);
}

Details::Entries srlgs_of(Context& context, const Row& owner) {
  auto rows = managed(context, What::srlg, owner);
  const TeLink& link = *config::as<TeLink>(&owner);
  for (const std::uint32_t group : te::srlgs(context.model, link)) {
    if (rows.contains(group)) continue;
    rows[group] = {TeEntry::of(What::srlg, link, group),
                   std::ranges::count(link.srlgs, group) == 0};
    rows[group].storage = link.storage;
  }
  return in_order(rows);
}

Details::Entries bandwidth_of(Context& context, const Row& owner) {
  if (!has_details(context, owner)) return {};
  std::map<std::uint32_t, Detail> rows;
  for (std::uint32_t priority = 0;
       const config::Bandwidth left : te::state(context.node, owner).unreserved) {
    rows[priority].derived = true;
    rows[priority++].bandwidth = left;
  }
  return in_order(rows);
}

auto creator(What what, Space owners) {
  return [=](Context& context, const Oid& index) {
    require(index.size() == 2 && index[0] != 0 && (index[1] != 0 || what == What::srlg),
            Error::no_creation);
    const Row* owner = context.model.holder(owners, index[0]);
    require(owner != nullptr && has_details(context, *owner), Error::inconsistent_name);
    return Detail{TeEntry::of(what, *owner, index[1])};
  };
}

// An SRLG in the link's own list becomes a manager's row when a manager changes it.
void store_detail(Context& context, const Detail* before, const Detail* after) {
  const TeEntry& row = after != nullptr ? *after : *before;
  const Row* existing = context.model.find(Kind::te_entry, row.name);
  if (before != nullptr && existing == nullptr) {
    if (after != nullptr && after->enabled && after->storage == before->storage) return;
    require(before->storage != config::Storage::file, Error::wrong_value);
    TeLink link = *context.model.find<TeLink>(row.owner);
    std::erase(link.srlgs, row.number);
    context.change->put(link);
  }
  if (after != nullptr) return context.change->put(row);
  if (existing != nullptr) context.change->remove(*existing);
}

void add_descriptors(Tree& tree, std::uint32_t number, Space owners) {
  Details& table = tree.add<Details>()
                       .under(te_entry(number))
                       .rows(owners, descriptors_of)
                       .creates(creator(What::descriptor, owners))
                       .stores(store_detail)
                       .field(2, &Detail::switching, OneOf{{1, 2, 3, 4, 51, 100, 150, 200}})
                       .field(3, &Detail::encoding, encodings())
                       .field(4, &Detail::smallest_lsp, FloatRate{})
                       .field(13, &Detail::mtu, Unsigned<std::uint16_t>{1, UINT16_MAX})
                       .field(14, &Detail::arbitrary_sonet, Either{1, 0})
                       .status(15)
                       .storage(16);
  for (std::uint32_t priority = 0; priority < config::priorities; ++priority) {
    table.column(
        5 + priority,
        [=](Context&, const Detail& row) { return FloatRate::encode(row.largest_lsp[priority]); },
        FloatRate{},
        [=](Context&, Detail& row, config::Bandwidth rate) { row.largest_lsp[priority] = rate; });
  }
}

// All eight rows are there for as long as their link is.
void add_bandwidth(Tree& tree, std::uint32_t number, Space owners) {
  tree.add<Details>()
      .under(te_entry(number))
      .rows(owners, bandwidth_of)
      .creates([](Context&, const Oid& index) -> Detail {
        throw SetError(index.size() == 2 && index[1] < config::priorities ? Error::inconsistent_name
                                                                          : Error::no_creation);
      })
      .column(2, [](Context&,
                    const Detail& row) { return FloatRate::encode(row.bandwidth.value_or(0)); })
      .status(3)
      .storage(4);
}

}  // namespace

void add_te_details(Tree& tree) {
  add_descriptors(tree, 2, Space::link_index);
  tree.add<Details>()
      .under(te_entry(3))
      .rows(Space::link_index, srlgs_of)
      .creates(creator(What::srlg, Space::link_index))
      .stores(store_detail)
      .status(2)
      .storage(3);
  add_bandwidth(tree, 4, Space::link_index);
  add_descriptors(tree, 6, Space::component_index);
  add_bandwidth(tree, 7, Space::component_index);
}

}  // namespace pscd::mib
