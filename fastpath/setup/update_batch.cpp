#include "fastpath/setup/update_batch.hpp"

namespace pscd::fastpath {

namespace {

// Makes the jobs that call put(worker, slot, config, now, start) for one list of the update. The
// start times are staggered, so that sessions which are added together do not all send at once.
template <typename Item>
std::vector<WorkerJob> put_each(const std::shared_ptr<const Update>& update,
                                std::vector<Item> Update::*items, auto put) {
  return jobs_for(*update.*items, [=](Worker& worker, std::size_t i, auto slot, Instant now) {
    put(worker, slot, (*update.*items)[i].config, now, now + stagger * i);
  });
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
  batch.add(jobs_for(update->removed_services, [](Worker& worker, std::size_t, auto slot, Instant) {
    worker.forwarder().remove_service(slot);
  }));
  batch.add(jobs_for(update->removed_domains, [](Worker& worker, std::size_t, auto slot, Instant) {
    worker.shard().remove_domain(slot);
  }));
  batch.add(jobs_for(update->removed_lsps,
                     [&tables, removed_labels](Worker& worker, std::size_t i, auto slot, Instant) {
                       tables.set((*removed_labels)[i], {});
                       worker.shard().remove_lsp(slot);
                     }));

  batch.add_action([changes] {
    for (const auto& change : changes->before_lsps) change->commit();
  });
  batch.add(put_each(update, &Update::lsps,
                     [&tables](Worker& worker, auto slot, const auto& lsp, auto... times) {
                       worker.shard().put_lsp(slot, lsp, times...);
                       tables.set(lsp.in_label, {Action::terminate, {worker.number(), slot}});
                     }));
  batch.add(put_each(update, &Update::domains,
                     [](Worker& worker, auto slot, const auto& domain, auto... times) {
                       worker.shard().put_domain(slot, domain, times...);
                     }));
  batch.add(put_each(update, &Update::indicated,
                     [](Worker& worker, auto slot, Defect defect, Instant now, Instant) {
                       worker.shard().indicate(slot, defect, true, now);
                     }));
  batch.add(put_each(update, &Update::services,
                     [](Worker& worker, auto slot, const auto& service, auto...) {
                       worker.forwarder().put_service(slot, service);
                     }));
  batch.add_action([&writer, update, changes] {
    writer.set_service_entries(*update);
    for (const auto& change : changes->after_services) change->commit();
  });
  return batch;
}

}  // namespace pscd::fastpath
