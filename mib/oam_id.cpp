// MPLS-OAM-ID-STD-MIB, read-only: RFC 7697. Each LSP is a MEG with one ME.
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {
namespace {

using Entity = const config::Lsp*;

Oid oam_id_object(const Oid& rest) { return join(join(oam_id_mib, {1}), rest); }

Value meg_status(Defects defects) { return integer(signal_fail(defects) ? 2 : 1); }

Value meg_reasons(Defects defects) {
  const Defects of_bfd{Defect::loss_of_continuity, Defect::misconnectivity};
  const bool oam_down = defects.has_any(of_bfd);
  for (const Defect found : {Defect::loss_of_continuity, Defect::misconnectivity})
    defects.set(found, false);
  return bits({false, false, oam_down, signal_fail(defects)});
}

Table<Entity>& add_entity_table(Tree& tree, std::uint32_t number, const Oid& rest) {
  return tree.add<Table<Entity>>()
      .under(oam_id_object({number, 1}))
      .rows(space::lsp_index, [rest](Context&, const Row& lsp) {
        return Table<Entity>::Entries{{rest, config::as<config::Lsp>(&lsp)}};
      });
}

}  // namespace

void add_oam_id(Tree& tree) {
  // Nothing can be created here, and 0 says so.
  tree.add<Scalars>()
      .scalars()
      .under(oam_id_object({}))
      .constant(1, gauge(0))
      .constant(3, gauge(0))
      .constant(4, gauge(0));

  const auto name = [](Context&, Entity lsp) { return octets(lsp->name); };
  const auto storage = [](Context&, Entity lsp) { return integer(ordinal(lsp->storage) + 2); };
  const Value nothing = octets(std::string());
  const Value active = integer(1);
  add_entity_table(tree, 2, {})
      .column(2, name)
      .constant(3, integer(1))  // ipCompatible, so with no country, carrier or MEG code
      .constant(4, nothing)
      .constant(5, nothing)
      .constant(6, nothing)
      .constant(7, integer(2))  // lsp
      .constant(8, integer(1))  // perNode
      .constant(9, integer(2))  // co-routed and bidirectional
      .column(10,
              [](Context& context, Entity lsp) { return meg_status(context.status(*lsp).defects); })
      .column(11, [](Context& context,
                     Entity lsp) { return meg_reasons(context.status(*lsp).defects); })
      .constant(12, active)
      .column(13, storage);
  add_entity_table(tree, 5, only_me)
      .column(3, name)
      .column(4,
              [](Context& context, Entity lsp) {
                return integer(context.model.find<config::Port>(lsp->port)->index);
              })
      .constant(5, gauge(0))  // MEP indexes are for ICC-based identifiers
      .constant(6, gauge(0))
      .constant(7, integer(1))      // mep
      .constant(8, integer(2))      // down
      .constant(9, null_pointer())  // there is no tunnel table to point into
      .constant(10, active)
      .column(11, storage);
}

void oam_id_traps(Context& context, std::span<const Event> events, std::vector<Trap>& traps) {
  for (const Event& event : events) {
    const auto* change = std::get_if<DefectChanged>(&event.what);
    if (change == nullptr) continue;
    Defects before = change->standing;
    before.set(change->defect, !change->raised);
    if (signal_fail(before) == signal_fail(change->standing)) continue;
    const Row& lsp = *context.model.get<config::Lsp>(event.subject);
    traps.push_back({join(oam_id_mib, {0, 1}),
                     {{oam_id_object({2, 1, 2, lsp.index}), octets(lsp.name)},
                      {join(oam_id_object({5, 1, 3, lsp.index}), only_me), octets(lsp.name)},
                      {oam_id_object({2, 1, 10, lsp.index}), meg_status(change->standing)},
                      {oam_id_object({2, 1, 11, lsp.index}), meg_reasons(change->standing)}}});
  }
}

}  // namespace pscd::mib
