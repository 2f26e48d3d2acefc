// TE-LINK-STD-MIB's descriptors, SRLGs and bandwidth. Rows that follow from the provisioning are
// readOnly; a manager may add descriptors and SRLGs of its own beside them.
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

using config::LinkDescriptor;
using config::Srlg;

// A row as the table shows it: a manager's, or one that is derived from the provisioning.
template <typename R>
struct Shown : R {
  bool derived = false;
};
template <typename R>
using Numbered = std::map<std::uint32_t, Shown<R>>;

template <typename R>
Numbered<R> managed(const Context& context, const Row& owner) {
  Numbered<R> rows;
  for (const R* detail : te::details<R>(context.model, owner)) rows[detail->number] = {*detail};
  return rows;
}

template <typename R>
auto in_order(const Numbered<R>& rows) {
  typename Table<Shown<R>>::Entries entries;
  for (const auto& [number, row] : rows) entries.push_back({{number}, row});
  return entries;
}

bool has_details(const Context& context, const Row& owner) {
  return is<config::TeLink>(owner) || is_component(context, owner);
}

// Derived ones take the lowest identifiers that a manager has not.
Table<Shown<LinkDescriptor>>::Entries descriptors_of(Context& context, const Row& owner) {
  if (!has_details(context, owner)) return {};
  auto rows = managed<LinkDescriptor>(context, owner);
  std::vector<config::Capability> derived = context.te.state(owner).capabilities;
  if (!is<config::TeLink>(owner)) derived.resize(1);  // the rest are the manager's
  std::uint32_t number = 1;
  for (const config::Capability& capability : derived) {
    while (rows.contains(number)) ++number;
    rows[number].derived = true;
    static_cast<config::Capability&>(rows[number]) = capability;
  }
  return in_order(rows);
}

auto srlgs_of(Context& context, const Row& owner) {
  auto rows = managed<Srlg>(context, owner);
  const TeLink& link = *config::as<TeLink>(&owner);
  for (const std::uint32_t group : te::srlgs(context.model, link)) {
    if (rows.contains(group)) continue;
    rows[group] = {detail_of<Srlg>(link, group), std::ranges::count(link.srlgs, group) == 0};
    rows[group].storage = link.storage;
  }
  return in_order(rows);
}

Table<Shown<Component>>::Entries bandwidth_of(Context& context, const Row& owner) {
  if (!has_details(context, owner)) return {};
  Numbered<Component> rows;
  for (std::uint32_t priority = 0;
       const config::Bandwidth left : context.te.state(owner).unreserved) {
    rows[priority].derived = true;
    rows[priority++].bandwidth = left;
  }
  return in_order(rows);
}

template <typename R>
auto creator(const Space& owners) {
  return [&owners](Context& context, const Oid& index) {
    require(index.size() == 2 && index[0] != 0 && (index[1] != 0 || std::is_same_v<R, Srlg>),
            Error::no_creation);
    const Row* owner = context.model.holder(owners, index[0]);
    require(owner != nullptr && has_details(context, *owner), Error::inconsistent_name);
    return Shown<R>{detail_of<R>(*owner, index[1])};
  };
}

// An SRLG in the link's own list becomes a manager's row when a manager changes it.
void store_srlg(Context& context, const Srlg* before, const Srlg* after) {
  if (before == nullptr || context.model.find<Srlg>(before->name) != nullptr)
    return put_or_remove(context, before, after);
  if (after != nullptr && after->enabled && after->storage == before->storage) return;
  require(before->storage != config::Storage::file, Error::wrong_value);
  TeLink link = *context.model.find<TeLink>(before->owner);
  std::erase(link.srlgs, before->number);
  context.change->put(link);
  if (after != nullptr) context.change->put(*after);
}

void add_descriptors(Tree& tree, std::uint32_t number, const Space& owners) {
  using Detail = Shown<LinkDescriptor>;
  auto& table = tree.add<Table<Detail>>()
                    .under(te_entry(number))
                    .rows(owners, descriptors_of)
                    .creates(creator<LinkDescriptor>(owners))
                    .stores(put_or_remove<LinkDescriptor>)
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
void add_bandwidth(Tree& tree, std::uint32_t number, const Space& owners) {
  using Detail = Shown<Component>;
  tree.add<Table<Detail>>()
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
  add_descriptors(tree, 2, space::link_index);
  tree.add<Table<Shown<Srlg>>>()
      .under(te_entry(3))
      .rows(space::link_index, srlgs_of)
      .creates(creator<Srlg>(space::link_index))
      .stores(store_srlg)
      .status(2)
      .storage(3);
  add_bandwidth(tree, 4, space::link_index);
  add_descriptors(tree, 6, space::component_index);
  add_bandwidth(tree, 7, space::component_index);
}

}  // namespace pscd::mib
