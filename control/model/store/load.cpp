#include "control/model/store/load.hpp"

#include <fmt/format.h>

#include "control/model/advice.hpp"
#include "control/model/row_kind.hpp"
#include "control/model/row_text.hpp"

namespace pscd::control {
namespace {

using config::Reading;
using config::RowPtr;

// A row with no index keeps the one that it had, unless the file gives that to another.
void keep_indexes(const Reading& reading, auto former_index) {
  std::set<std::pair<const Space*, std::uint32_t>> given;
  for (const RowPtr& row : reading.rows()) {
    if (row->index != 0) given.emplace(row->kind->index_space, row->index);
  }
  for (const RowPtr& row : reading.rows()) {
    const Space* space = row->kind->index_space;
    if (space == nullptr || row->index != 0) continue;
    const std::uint32_t former = former_index(*row);
    if (former != 0 && given.emplace(space, former).second) row->index = former;
  }
}

std::vector<std::string> located_advice(Reading& reading, const Model& model) {
  std::vector<std::string> warnings;
  for (const config::Problem& advice : Advice::on(model)) {
    warnings.push_back(reading.located(advice));
  }
  return warnings;
}

// Puts in the stored rows that the file has not superseded. Returns those put, each with the row
// of the file that it changes, if any.
auto put_stored(const Stored& stored, Transaction& change, Batch& upkeep) {
  std::map<RowName, RowPtr> originals;
  for (const auto& [row, base] : stored.rows) {
    const Row* in_file = change.model().find(row->kind, row->name);
    if (base ? in_file == nullptr || to_store_text(*in_file) != base : in_file != nullptr) {
      upkeep.drop_row(row->kind, row->name);
      continue;
    }
    originals[{row->kind, row->name}] = base ? config::copy_of(row->kind, in_file) : nullptr;
    change.put(row);
  }
  return originals;
}

void plan_upkeep(const Stored& stored, const Reading& reading, Loaded& loaded) {
  auto stale = stored.indexes;
  for (const RowPtr& row : reading.rows()) {
    const auto known = stale.extract({row->kind, row->name});
    if (!known || known.mapped() != row->index) loaded.upkeep.put_index(*row);
  }
  for (const auto& [key, index] : stale) loaded.upkeep.drop_index(key.first, key.second);
}

}  // namespace

std::string Loaded::live_keys_lost(const Row& row, const Row& next) const {
  const auto in_file = overridden.find({row.kind, row.name});
  if (in_file == overridden.end() && row.storage == config::Storage::file) return {};
  const RowPtr base = in_file != overridden.end() ? in_file->second : row.kind->copy(nullptr);
  const RowPtr lost = row.kind->copy(&next);
  for (const config::Key& key : row.kind->keys) {
    if (key.write(row) != key.write(*base)) key.copy(*lost, row);
  }
  return difference(next, *lost);
}

std::unique_ptr<Loaded> load(Reading& reading, const Stored& stored) {
  auto loaded = std::make_unique<Loaded>(reading.schema());
  loaded->defaults = reading.defaults();
  if (reading.whole()) {
    auto former = stored.indexes;
    for (const auto& [row, base] : stored.rows) {
      if (!base) former[{row->kind, row->name}] = row->index;
    }
    keep_indexes(reading, [&](const Row& row) {
      const auto found = former.find({row.kind, row.name});
      return found == former.end() ? 0 : found->second;
    });

    Transaction change(loaded->model);
    for (const RowPtr& row : reading.rows()) change.put(row);
    auto from_store = put_stored(stored, change, loaded->upkeep);
    // Setting one aside may take away what another refers to.
    for (bool again = true; std::exchange(again, false);) {
      std::set<RowName> blamed;
      for (const config::Problem& problem : std::vector(change.check())) {
        auto entry = from_store.extract({problem.kind, problem.name});
        if (!entry && !blamed.contains({problem.kind, problem.name}))
          entry = from_store.extract(problem.other);
        if (!entry) continue;
        again = true;
        blamed.insert(entry.key());
        loaded->warnings.push_back(
            "set aside from the store: " + title(entry.key().first, entry.key().second) +
            ", because " + to_string(problem));
        if (entry.mapped()) {
          change.put(entry.mapped());
        } else {
          change.remove(*loaded->model.find(entry.key().first, entry.key().second));
          loaded->set_aside.insert(entry.key());
        }
      }
    }
    for (const config::Problem& problem : change.check()) reading.refuse(problem);
    for (const auto& [row, base] : stored.rows) {
      if (!from_store.contains({row->kind, row->name})) continue;
      if (base) loaded->overridden[{row->kind, row->name}] = from_store[{row->kind, row->name}];
      // A row that went with its owner stays in the store while the owner is only set aside.
      const bool owner_may_return = row->kind->owner != nullptr
                                        ? loaded->set_aside.contains(row->kind->owner(*row))
                                        : !loaded->set_aside.empty();
      if (!owner_may_return && loaded->model.find(row->kind, row->name) == nullptr)
        loaded->upkeep.drop_row(row->kind, row->name);
    }
    change.settle();
  }

  loaded->errors = reading.errors();
  if (!loaded->errors.empty()) return loaded;
  for (std::string& warning : located_advice(reading, loaded->model))
    loaded->warnings.push_back(std::move(warning));
  plan_upkeep(stored, reading, *loaded);
  return loaded;
}

std::vector<std::string> stage_reload(Reading& reading, Transaction& change) {
  const Model& model = change.model();
  if (reading.whole()) {
    keep_indexes(reading, [&](const Row& row) {
      const Row* running = model.find(row.kind, row.name);
      return running != nullptr ? running->index : 0;
    });
    std::set<const Row*> gone;
    for (const Kind kind : model.schema().kinds()) {
      for (const Row* row : model.all(kind)) {
        if (row->storage == config::Storage::file) gone.insert(row);
      }
    }
    for (const RowPtr& row : reading.rows()) gone.erase(model.find(row->kind, row->name));
    for (const Row* row : gone) change.remove(*row);
    for (const RowPtr& row : reading.rows()) change.put(row);
    for (const config::Problem& problem : change.check()) reading.refuse(problem);
  }
  if (const auto errors = reading.errors(); !errors.empty()) {
    throw Refusal(fmt::format("{}", fmt::join(errors, "\n")));
  }
  return located_advice(reading, model);
}

}  // namespace pscd::control
