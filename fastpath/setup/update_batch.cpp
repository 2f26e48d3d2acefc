#include "fastpath/setup/update_batch.hpp"

namespace pscd::fastpath {

namespace {

// What a worker puts in one step: a domain with its LSPs, or an LSP that is in none. The worker
// reads no frame within a step. Otherwise a session could come up before its domain existed, and
// the domain would miss both that and the far end's first messages.
struct Group {
  Place place;
  std::span<const Update::Lsp> lsps;
  const ShardConfig::Domain* domain = nullptr;
};

std::vector<Group> groups_of(const Update& update) {
  std::vector<Group> groups;
  std::span rest(update.lsps);
  const auto take = [&](std::size_t count) {
    return std::exchange(rest, rest.subspan(count)).first(count);
  };
  for (const auto& domain : update.domains) {
    const auto is_member = [&](const Update::Lsp& lsp) {
      return lsp.place.worker == domain.place.worker &&
             std::ranges::count(domain.config.lsps, lsp.place.slot) != 0;
    };
    const auto members = std::ranges::find_if_not(rest, is_member) - rest.begin();
    groups.push_back({domain.place, take(static_cast<std::size_t>(members)), &domain.config});
  }
  while (!rest.empty()) groups.push_back({rest.front().place, take(1)});
  return groups;
}

// The start times are staggered, so that sessions which are added together do not all send at once.
std::vector<WorkerJob> put_lsps_and_domains(const std::shared_ptr<const Update>& update,
                                            LookupTables& tables) {
  const auto groups = std::make_shared<const std::vector<Group>>(groups_of(*update));
  return jobs_for(*groups, [=, &tables](Worker& worker, std::size_t i, auto slot, Instant now) {
    const Group& group = (*groups)[i];
    Shard& shard = worker.shard();
    for (const Update::Lsp& lsp : group.lsps) {
      shard.put_lsp(lsp.place.slot, lsp.config, now, now + stagger * (&lsp - update->lsps.data()));
      for (const Defect defect : indications) {
        if (lsp.carried.has(defect)) shard.indicate(lsp.place.slot, defect, true, now);
      }
      if (lsp.in_transit) continue;
      shard.end_transit(lsp.place.slot);
      tables.set(lsp.config.in_label, {Action::terminate, lsp.place});
    }
    if (group.domain != nullptr) shard.put_domain(slot, *group.domain, now, now + stagger * i);
  });
}

void add_sections(const std::shared_ptr<const Update>& update, Batch& batch) {
  if (update->sections.empty()) return;
  batch.add({section_worker, update->sections.size(),
             [update](Worker& worker, std::size_t i, Instant now) {
               worker.put_section(update->sections[i].first, update->sections[i].second, now);
             }});
}

// A label is swapped only once every worker knows how.
void add_transits(const std::shared_ptr<const Update>& update, LookupTables& tables,
                  std::size_t workers, Batch& batch) {
  const std::size_t removed = update->removed_transits.size();
  const std::size_t count = removed + update->transits.size();
  if (count == 0) return;
  for (std::size_t number = 0; number < workers; ++number) {
    batch.add({number, count, [=](Worker& worker, std::size_t i, Instant) {
                 i < removed ? worker.forwarder().remove_transit(update->removed_transits[i].slot)
                             : worker.forwarder().put_transit(update->transits[i - removed].spec);
               }});
  }
  batch.add_action([update, &tables] {
    for (const Update::Transit& transit : update->transits) {
      for (std::size_t leg = 0; leg < 2; ++leg)
        tables.set(transit.spec.legs[leg].in_label,
                   {Action::swap, {0, swap_slot(transit.spec.slot, leg)}});
    }
  });
  batch.add(jobs_for(update->transits, [update](Worker& worker, std::size_t i, auto, Instant now) {
    worker.shard().put_transit(update->transits[i].faults, now);
  }));
}

}  // namespace

// What is removed goes first, from services down to LSPs. What is put follows, from LSPs up.
Batch prepare_batch(const std::shared_ptr<const Update>& update, TableWriter& writer,
                    LookupTables& tables) {
  const auto changes = std::make_shared<TableChanges>(writer.prepare(*update));
  // A worker keeps its last job, which must not keep the ports' changes alive too.
  const auto removed_labels =
      std::make_shared<const std::vector<wire::Label>>(std::move(changes->removed_lsp_labels));
  Batch batch;

  batch.add_action([&writer, changes] { writer.clear_stale_entries(*changes); });
  batch.add(
      jobs_for(update->removed_services, [](Worker& worker, std::size_t, auto slot, Instant now) {
        worker.forwarder().remove_service(slot, now);
      }));
  batch.add(
      jobs_for(update->removed_domains, [](Worker& worker, std::size_t, auto slot, Instant now) {
        worker.shard().remove_domain(slot, now);
      }));
  batch.add(jobs_for(update->removed_lsps, [&tables, removed_labels](Worker& worker, std::size_t i,
                                                                     auto slot, Instant now) {
    tables.set((*removed_labels)[i], {});
    worker.shard().remove_lsp(slot, now);
  }));

  batch.add_action([changes] {
    for (const auto& change : changes->before_lsps) change->commit();
  });
  add_sections(update, batch);
  batch.add(put_lsps_and_domains(update, tables));
  add_transits(update, tables, writer.workers(), batch);
  batch.add(
      jobs_for(update->services, [update](Worker& worker, std::size_t i, auto slot, Instant now) {
        worker.forwarder().put_service(slot, update->services[i].config, now);
      }));
  batch.add_action([&writer, update, changes] {
    writer.set_service_entries(*update, *changes);
    for (const auto& change : changes->after_services) change->commit();
  });
  return batch;
}

}  // namespace pscd::fastpath
