#include "control/model/transaction.hpp"

#include "base/text.hpp"
#include "control/model/admission.hpp"
#include "control/model/row_kind.hpp"
#include "control/model/row_text.hpp"

namespace pscd::control {
namespace {

const Row* owner_of(const Model& model, const Row& row) {
  const auto [kind, name] = row.kind->owner(row);
  return model.find(kind, name);
}

bool is_orphan(const Model& model, const Row& row) {
  if (row.kind->owner != nullptr) return owner_of(model, row) == nullptr;
  return row.kind->is_orphan != nullptr && row.kind->is_orphan(model, row);
}

}  // namespace

Transaction::~Transaction() {
  withdraw();
  // Every new name goes before any old one returns, since two rows may have traded names.
  for (const Touch& touch : touched_) model_.set_row(touch.ref, nullptr);
  for (Touch& touch : touched_) {
    model_.set_row(touch.ref, touch.before);
    model_.restore_claims(touch.ref, std::exchange(touch.claims, {}));
  }
  settle();
}

// Takes away the claims of a row, and of all the rows that refer to it, before the row changes.
void Transaction::touch(Ref ref) {
  Model::Slot& slot = model_.slot(ref);
  if (slot.touch == 0) {
    Touch& touch = touched_.emplace_back(Touch{.ref = ref, .before = slot.row()});
    slot.touch = static_cast<std::uint32_t>(touched_.size());
    touch.claims = model_.suspend_claims(ref);
  }
  // Touching a user takes away its use, so each turn finds the next.
  for (const Model::Claim first = model_.claim(Model::uses, ref);;) {
    const auto use = model_.claims_.first_from(first);
    if (!use || use->key.first != first.first) break;
    touch(use->value);
  }
}

// Takes away the claims that the last check() made.
void Transaction::withdraw() noexcept {
  if (!std::exchange(admitted_, false)) return;
  for (const Touch& touch : touched_) model_.claims_.discard(model_.suspend_claims(touch.ref));
}

void Transaction::place(Ref ref, config::RowPtr row) {
  touched_[model_.slot(ref).touch - 1].turn = ++turns_;
  if (row) row->id = ref & Model::highest_id;
  model_.set_row(ref, std::move(row));
}

void Transaction::edit(Ref ref, config::RowPtr row) {
  withdraw();
  const Row* subject = row ? row.get() : model_.row(ref);
  if (subject != nullptr && subject->kind->changes_its_owner) {
    if (const Row* owner = owner_of(model_, *subject)) touch(model_.ref(*owner));
  }
  touch(ref);
  place(ref, std::move(row));
}

void Transaction::put(config::RowPtr row) {
  if (const Row* old = model_.find(row->kind, row->name)) return replace(*old, std::move(row));
  withdraw();
  RowTable& table = model_.table_of(model_.ref(row->kind, 0));
  if (table.free_ids.empty()) table.add_slot();
  const Ref ref = model_.ref(row->kind, table.free_ids.back());
  touch(ref);  // from here on, settle() frees the id again if it is not used
  table.free_ids.pop_back();
  edit(ref, std::move(row));
}

void Transaction::replace(const Row& old, config::RowPtr row) {
  row->id = old.id;
  if (config::same(old, *row)) return;
  row->name == old.name ? edit(model_.ref(old), std::move(row)) : rename(old, std::move(row));
}

void Transaction::rename(const Row& old, config::RowPtr row) {
  const std::span kinds = model_.schema().kinds();
  if (!old.kind->renamable || old.storage == config::Storage::file) {
    const Kind renamable = *std::ranges::find_if(kinds, &config::RowKind::renamable);
    throw Refusal(title(old) + ": name: only a " + std::string(renamable->name) +
                  " made at run time can be renamed");
  }
  if (model_.find(row->kind, row->name) != nullptr) {
    throw Refusal(title(old) + ": name: duplicate: another " + std::string(old.kind->name) +
                  " is named " + in_quotes(row->name));
  }
  check();
  std::vector<config::RowPtr> followers;
  for (const Kind kind : kinds) {
    for (const Row* user : model_.users(old, kind)) {
      if (user->storage == config::Storage::file || kind->follow_rename == nullptr) continue;
      kind->follow_rename(*followers.emplace_back(kind->copy(user)), row->name);
    }
  }
  for (const config::RowPtr& follower : followers) put(follower);
  edit(model_.ref(old), std::move(row));
}

void Transaction::remove(const Row& row) { edit(model_.ref(row), nullptr); }

void Transaction::sort() noexcept {
  const auto key = [](const Touch& touch) {
    return std::tuple(touch.ref >> 24, touch.turn, touch.ref);
  };
  if (std::ranges::is_sorted(touched_, {}, key)) return;
  std::ranges::sort(touched_, {}, key);
  for (std::uint32_t position = 0; const Touch& touch : touched_)
    model_.slot(touch.ref).touch = ++position;
}

void Transaction::admit() {
  admitted_ = true;  // first, so that the claims made before an exception are withdrawn
  problems_.clear();
  sort();
  std::map<const Space*, std::uint32_t> highest;  // of the indexes that are about to be claimed
  for (const Touch& touch : touched_) {
    if (const Row* row = model_.row(touch.ref)) {
      std::uint32_t& so_far = highest[row->kind->index_space];
      so_far = std::max(so_far, row->index);
    }
  }
  for (const Touch& touch : touched_) {
    Row* row = model_.slot(touch.ref).row().get();
    if (row == nullptr) continue;
    const Kind kind = row->kind;
    if (is_orphan(model_, *row)) {
      place(touch.ref, nullptr);
      continue;
    }
    if (kind->index_space != nullptr && row->index == 0)
      row->index = model_.free_index(kind, highest[kind->index_space]);
    if (!touch.before && model_.count(kind) > kind->most_rows) {
      problems_.push_back(
          {kind, row->name, "", "too many: the limit is " + std::to_string(kind->most_rows)});
    }
    Admission(model_, *row, problems_).apply_rules();
  }
  sort();  // an orphan has taken a new turn
}

const std::vector<config::Problem>& Transaction::check() {
  if (!admitted_) admit();
  return problems_;
}

std::vector<Edit> Transaction::edits() const {
  std::vector<Edit> all;
  for (const Touch& touch : touched_) {
    const Row* before = touch.before.get();
    const Row* after = model_.row(touch.ref);
    if (before == after || (before != nullptr && after != nullptr && config::same(*before, *after)))
      continue;
    all.push_back({before, after});
  }
  return all;
}

std::vector<const Row*> Transaction::touched() const {
  std::vector<const Row*> rows;
  for (const Touch& touch : touched_) {
    if (const Row* row = model_.row(touch.ref)) rows.push_back(row);
  }
  return rows;
}

void Transaction::settle() noexcept {
  for (const Touch& touch : touched_) {
    model_.slot(touch.ref).touch = 0;
    model_.claims_.discard(touch.claims);
  }
  std::erase_if(touched_, [&](const Touch& touch) { return model_.row(touch.ref) != nullptr; });
  std::ranges::sort(touched_, std::greater{}, &Touch::ref);  // so that the lowest id is used first
  for (const Touch& emptied : touched_)
    model_.table_of(emptied.ref).free_ids.push_back(emptied.ref & Model::highest_id);
  touched_.clear();
}

}  // namespace pscd::control
