#include "control/model/transaction.hpp"

#include "base/text.hpp"
#include "control/config/ldp_rows.hpp"
#include "control/config/row_text.hpp"
#include "control/model/admission.hpp"

namespace pscd::control {

namespace {

// Such a row goes with its owner.
bool is_orphan(const Model& model, const Row& row) {
  if (const auto* entry = config::as<config::TeEntry>(&row))
    return model.find(entry->owner_kind, entry->owner) == nullptr;
  if (const auto* range = config::as<config::LdpRange>(&row)) {
    return range->entity <= config::highest_entity_index &&
           model.holder(Space::entity_index, range->entity) == nullptr;
  }
  const auto* pseudowire = config::as<config::Pseudowire>(&row);
  if (pseudowire == nullptr) return false;
  const auto* service = model.find<config::Service>(row.name);
  return service == nullptr || service->peer != pseudowire->peer ||
         service->pw_id != pseudowire->pw_id;
}

}  // namespace

Transaction::~Transaction() {  // NOLINT(bugprone-exception-escape): half undone is no use
  if (touched_.empty()) return;
  withdraw();
  for (const auto& [ref, touch] : touched_) model_.place(ref, nullptr);
  for (const auto& [ref, touch] : touched_) model_.place(ref, touch.before);
  admit();
  settle();
}

// A row's claims go before it or anything that it refers to changes.
void Transaction::touch(Ref ref) {
  std::vector<Ref> users;
  const Model::Claim first = Model::claim(Space::use, ref);
  for (auto use = model_.claims_.lower_bound(first);
       use != model_.claims_.end() && use->first.first == first.first; ++use) {
    users.push_back(use->second);
  }
  touched_.try_emplace(ref, Touch{model_.slot(ref).row});
  model_.release_claims(ref);
  for (const Ref user : users) touch(user);
}

void Transaction::withdraw() {
  if (!std::exchange(admitted_, false)) return;
  for (const auto& entry : touched_) model_.release_claims(entry.first);
}

void Transaction::edit(Ref ref, config::RowPtr row) {
  withdraw();
  // What a manager says of a component bears on the services over it.
  const auto* entry = config::as<config::TeEntry>(row ? row.get() : model_.row(ref));
  if (entry != nullptr && entry->what == config::TeEntry::What::component) {
    if (const Row* owner = model_.find(entry->owner_kind, entry->owner)) touch(Model::ref(*owner));
  }
  touch(ref);
  touched_[ref].turn = ++turns_;
  if (row) row->id = ref & 0xff'ffff;
  model_.place(ref, std::move(row));
}

void Transaction::put(config::RowPtr row) {
  if (const Row* old = model_.find(row->kind, row->name)) return replace(*old, std::move(row));
  const Kind kind = row->kind;
  Model::Table& table = model_.tables_[ordinal(kind)];
  auto id = static_cast<Id>(table.slots.size());
  if (table.free_ids.empty()) {
    table.slots.emplace_back();
  } else {
    id = table.free_ids.back();
    table.free_ids.pop_back();
  }
  edit(Model::ref(kind, id), std::move(row));
}

void Transaction::replace(const Row& old, config::RowPtr row) {
  row->id = old.id;
  if (config::same(old, *row)) return;
  if (row->name == old.name) return edit(Model::ref(old), std::move(row));

  if (old.kind != Kind::domain || old.storage == config::Storage::file) {
    throw Refusal(title(old) + ": name: only a domain made at run time can be renamed");
  }
  if (model_.find(row->kind, row->name) != nullptr) {
    throw Refusal(title(old) + ": name: duplicate: another domain is named " +
                  in_quotes(row->name));
  }
  check();
  const auto services = model_.users<config::Service>(old);
  const auto links = model_.users<config::TeLink>(old);
  const auto follow = [&](const auto& users) {
    for (const auto* user : users) {
      auto changed = *user;
      changed.domain = row->name;
      if (user->storage != config::Storage::file) put(changed);
    }
  };
  follow(services);
  follow(links);
  edit(Model::ref(old), std::move(row));
}

void Transaction::remove(const Row& row) { edit(Model::ref(row), nullptr); }

std::vector<Transaction::Ref> Transaction::in_order() const {
  std::vector<std::tuple<Ref, std::size_t, Ref>> keyed;
  keyed.reserve(touched_.size());
  for (const auto& [ref, touch] : touched_) keyed.emplace_back(ref >> 24, touch.turn, ref);
  std::ranges::sort(keyed);
  std::vector<Ref> refs;
  refs.reserve(keyed.size());
  for (const auto& key : keyed) refs.push_back(std::get<2>(key));
  return refs;
}

void Transaction::admit() {
  admitted_ = true;  // first, so that the claims made before an exception are withdrawn
  problems_.clear();
  const std::vector<Ref> refs = in_order();
  std::map<Space, std::uint32_t> highest;  // of the indexes that are about to be claimed
  for (const Ref ref : refs) {
    const Row* row = model_.row(ref);
    const auto space = row != nullptr ? index_space(row->kind) : std::nullopt;
    if (space) highest[*space] = std::max(highest[*space], row->index);
  }
  for (const Ref ref : refs) {
    Row* row = model_.slot(ref).row.get();
    if (row == nullptr) continue;
    if (is_orphan(model_, *row)) {
      touched_[ref].turn = ++turns_;
      model_.place(ref, nullptr);
      continue;
    }
    const auto space = index_space(row->kind);
    if (space && row->index == 0) row->index = model_.free_index(row->kind, highest[*space]);
    if (!touched_[ref].before && model_.count(row->kind) > config::most_rows(row->kind)) {
      problems_.push_back(
          {row->kind, row->name, "",
           "too many: the limit is " + std::to_string(config::most_rows(row->kind))});
    }
    Admission(model_, *row, problems_).apply_rules();
  }
}

const std::vector<config::Problem>& Transaction::check() {
  if (!admitted_) admit();
  return problems_;
}

std::vector<Transaction::Edit> Transaction::edits() const {
  std::vector<Edit> all;
  for (const Ref ref : in_order()) {
    const Row* before = touched_.at(ref).before.get();
    const Row* after = model_.row(ref);
    if (before == after || (before != nullptr && after != nullptr && config::same(*before, *after)))
      continue;
    all.push_back({before, after});
  }
  return all;
}

std::vector<const Row*> Transaction::touched() const {
  std::vector<const Row*> rows;
  for (const Ref ref : in_order()) {
    if (const Row* row = model_.row(ref)) rows.push_back(row);
  }
  return rows;
}

void Transaction::settle() {
  std::vector<Ref> refs = in_order();
  std::ranges::sort(refs, std::greater{});  // so that the lowest id is used first
  for (const Ref ref : refs) {
    if (model_.row(ref) == nullptr) model_.tables_[ref >> 24].free_ids.push_back(ref & 0xff'ffff);
  }
  touched_.clear();
}

}  // namespace pscd::control
