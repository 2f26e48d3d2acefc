// mplsFecTable: a manager's rows, and after them the prefixes that peers have mapped.
#include "mib/ldp.hpp"

namespace pscd::mib {
namespace {

struct FecRow : config::LdpFec {
  bool derived = false;
};

std::optional<Table<FecRow>::Entry> seek_fec(Context& context, const Oid& from) {
  const std::uint64_t lowest = lowest_index(from);
  if (const Row* managed = context.model.next_holder(space::fec_index, lowest).second) {
    return {{{managed->index}, {static_cast<const config::LdpFec&>(*managed)}}};
  }
  const auto& learnt = context.ldp->fecs().by_number;
  const auto found =
      lowest > UINT32_MAX ? learnt.end() : learnt.lower_bound(static_cast<std::uint32_t>(lowest));
  if (found == learnt.end()) return std::nullopt;
  FecRow row{{}, true};
  row.address = found->second.address;
  row.address_type = row.address.type();
  row.length = found->second.length;
  return {{{found->first}, row}};
}

FecRow new_fec(Context& context, const Oid& index) {
  FecRow row;
  row.index = single_index(index, UINT16_MAX);
  require(context.model.count<config::Ldp>() > 0, Error::inconsistent_name);
  row.name = std::to_string(row.index);
  row.storage = config::Storage::store;
  return row;
}

}  // namespace

void add_ldp_fecs(Tree& tree) {
  ldp_scalars(tree)
      .under(join(ldp_mib, {1, 3, 8}))
      .column(1,
              [](Context& context, std::monostate) {
                const Instant learnt = context.ldp->fecs().changed,
                              managed = context.ldp->fecs_changed();
                return context.stamp(learnt == never || managed == never
                                         ? std::min(learnt, managed)
                                         : std::max(learnt, managed));
              })
      .column(2, [](Context& context, std::monostate) {
        return gauge(context.model.free_index(kind_of<config::LdpFec>));
      });
  tree.add<Table<FecRow>>()
      .under(join(ldp_mib, {1, 3, 8, 3, 1}))
      .rows(seek_fec)
      .creates(new_fec)
      .stores(put_or_remove<config::LdpFec>)
      .field(2, &FecRow::host, Either{2, 1})
      .field(3, &FecRow::length, Unsigned<std::uint8_t>{0, 128})
      .field(4, &FecRow::address_type, OneOf{{0, 1, 2}})
      .field(5, &FecRow::address, InetAddress{})
      .storage(6)
      .status(7);
}

}  // namespace pscd::mib
