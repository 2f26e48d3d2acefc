#include "control/load.hpp"

#include <fmt/format.h>

#include "control/config/row_text.hpp"
#include "control/model/advice.hpp"

namespace pscd::control {
namespace {

using config::Reading;
using config::RowPtr;
using Action = Batch::Action;

// A row with no index keeps the one that it had, unless the file gives that to another.
void keep_indexes(const Reading& reading, auto former_index) {
  std::set<std::pair<Space, std::uint32_t>> given;
  for (const RowPtr& row : reading.rows()) {
    if (row->index != 0) given.emplace(index_space(row->kind).value(), row->index);
  }
  for (const RowPtr& row : reading.rows()) {
    const auto space = index_space(row->kind);
    if (!space || row->index != 0) continue;
    const std::uint32_t former = former_index(*row);
    if (former != 0 && given.emplace(*space, former).second) row->index = former;
  }
}

std::vector<std::string> located_advice(Reading& reading, const Model& model) {
  std::vector<std::string> warnings;
  for (const config::Problem& advice : advise(model, model.all<config::Domain>())) {
    warnings.push_back(reading.located(advice));
  }
  return warnings;
}

// Puts in the stored rows that the file has not superseded. Returns those put, each with the row
// of the file that it changes, if any.
auto put_stored(const Stored& stored, Transaction& change, Batch& upkeep) {
  std::map<std::pair<Kind, std::string>, RowPtr> originals;
  for (const auto& [row, base] : stored.rows) {
    const Row* in_file = change.model().find(row->kind, row->name);
    if (base ? in_file == nullptr || to_store_text(*in_file) != base : in_file != nullptr) {
      upkeep.steps.push_back({Action::drop_row, row->kind, row->name});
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
    if (row->index != 0 && (!known || known.mapped() != row->index)) {
      loaded.upkeep.steps.push_back({Action::put_index, row->kind, row->name, {}, {}, row->index});
    }
  }
  for (const auto& [key, index] : stale)
    loaded.upkeep.steps.push_back({Action::drop_index, key.first, key.second});
  for (const std::string& name : stored.on_protection) {
    const auto* domain = loaded.model.find<config::Domain>(name);
    if (domain != nullptr && domain->complete()) {
      loaded.on_protection.insert(name);
    } else {
      loaded.upkeep.steps.push_back({Action::drop_path, Kind::domain, name});
    }
  }
}

}  // namespace

std::unique_ptr<Loaded> load(Reading& reading, const Stored& stored) {
  auto loaded = std::make_unique<Loaded>();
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
      std::set<std::pair<Kind, std::string>> blamed;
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
      if (base) loaded->overridden.emplace(row->kind, row->name);
      const auto* entry = config::as<config::TeEntry>(row.get());
      const bool owner_may_return =
          entry != nullptr ? loaded->set_aside.contains({entry->owner_kind, entry->owner})
                           : !loaded->set_aside.empty();
      if (!owner_may_return && loaded->model.find(row->kind, row->name) == nullptr)
        loaded->upkeep.steps.push_back({Action::drop_row, row->kind, row->name});
    }
    change.settle();
  }

  loaded->errors = reading.errors();
  if (!loaded->errors.empty()) return loaded;
  for (std::string& warning : located_advice(reading, loaded->model))
    loaded->warnings.push_back(std::move(warning));
  plan_upkeep(stored, reading, *loaded);
  loaded->orders = stored.orders;
  return loaded;
}

std::unique_ptr<Loaded> check_file(Reading& reading) {
  const auto* node =
      reading.rows().empty() ? nullptr : config::as<config::Node>(reading.rows().front().get());
  Stored stored;
  std::string obstacle;
  std::string damage;
  try {
    if (node != nullptr) stored = Store(node->state_dir, true).read();
  } catch (const StoreUnavailable& error) {
    obstacle = error.what();
  } catch (const std::runtime_error& error) {
    damage = error.what();
  }
  auto loaded = load(reading, stored);
  if (!obstacle.empty()) loaded->warnings.push_back(obstacle + "; the file was checked without it");
  if (!damage.empty()) loaded->errors.push_back(damage);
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
    for (std::size_t kind = 0; kind < config::kind_names.size(); ++kind) {
      for (const Row* row : model.all(static_cast<Kind>(kind))) {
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
