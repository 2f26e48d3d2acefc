#include "control/model/model.hpp"

#include <numeric>
#include <unordered_set>

#include "base/text.hpp"
#include "control/model/row_kind.hpp"

namespace pscd::control {

void refuse_any(const std::vector<config::Problem>& problems) {
  std::string lines;
  for (const config::Problem& problem : problems)
    lines += (lines.empty() ? "" : "\n") + to_string(problem);
  if (!lines.empty()) throw Refusal(lines);
}

Model::Claim Model::claim(const Space& space, std::uint64_t first, std::uint64_t second) const {
  std::uint64_t number = 0;
  while (spaces_.at(number) != &space && spaces_[number] != nullptr) ++number;
  spaces_[number] = &space;
  invariant(first >> 56 == 0, "a claim leaves room for the number of its space");
  return {number << 56 | first, second};
}

const Row* Model::find(Kind kind, std::string_view name) const { return table(kind).find(name); }

const Row* Model::row(Ref where) const {
  const std::vector<Slot>& slots = tables_[where >> 24].slots();
  return (where & highest_id) < slots.size() ? slots[where & highest_id].row().get() : nullptr;
}

const Row* Model::holder(const Space& space, std::uint64_t number) const {
  const Claim wanted = claim(space, number);
  const auto found = claims_.first_from(wanted);
  return found && found->key == wanted ? row(found->value) : nullptr;
}

std::pair<std::uint64_t, const Row*> Model::next_holder(const Space& space,
                                                        std::uint64_t number) const {
  const auto found = claims_.first_from(claim(space, number));
  if (!found || found->key.first >> 56 != claim(space, 0).first >> 56) return {0, nullptr};
  return {found->key.first - claim(space, 0).first, row(found->value)};
}

const Row& Model::require(Kind kind, const std::string& name) const {
  if (const Row* found = find(kind, name)) return *found;
  throw Refusal(missing(kind, name, true));
}

std::string Model::missing(Kind kind, const std::string& name, bool suggest) const {
  if (kind->most_rows == 1) return "there is no [" + std::string(kind->name) + "] section";
  std::vector<std::string_view> names;
  // A suggestion reads every name, which is not worth the time among very many.
  if (suggest && count(kind) <= 10'000) {
    for (const Row* each : all(kind)) names.push_back(each->name);
  }
  return "there is no " + std::string(kind->name) + " named " + in_quotes(name) +
         suggestion(name, names);
}

std::vector<const Row*> Model::all(Kind kind) const {
  std::vector<const Row*> rows;
  rows.reserve(count(kind));
  for (const Slot& each : table(kind).slots()) {
    if (each.row()) rows.push_back(each.row().get());
  }
  return rows;
}

std::vector<const Row*> Model::users(const Row& used, Kind kind, std::size_t most) const {
  std::vector<const Row*> rows;
  const Claim last = claim(uses, ref(used), ref(kind, highest_id));
  for (Claim next = claim(uses, ref(used), ref(kind, 0)); rows.size() < most;) {
    const auto use = claims_.first_from(next);
    if (!use || use->key > last) break;
    rows.push_back(row(use->value));
    next.second = use->key.second + 1;
  }
  return rows;
}

std::vector<const Row*> Model::with_all_users(std::vector<const Row*> rows) const {
  std::unordered_set<const Row*> found(rows.begin(), rows.end());
  for (std::size_t next = 0; next < rows.size(); ++next) {
    const Claim last = claim(uses, ref(*rows[next]), UINT32_MAX);
    for (auto use = claims_.first_from(claim(uses, ref(*rows[next]))); use && use->key <= last;
         use = claims_.first_from({use->key.first, use->key.second + 1})) {
      if (found.insert(row(use->value)).second) rows.push_back(row(use->value));
    }
  }
  return rows;
}

config::Bandwidth Model::reserved(const Row& on, std::size_t priority) const {
  const auto found = reserved_.find(ref(on));
  if (found == reserved_.end()) return 0;
  return std::accumulate(found->second.begin(), found->second.begin() + priority + 1,
                         config::Bandwidth{0});
}

std::uint32_t Model::free_index(Kind kind, std::uint32_t above) const {
  const Space& space = *kind->index_space;
  const auto [lowest, highest] = space;
  std::uint64_t next = std::max<std::uint64_t>(lowest, above + 1ULL);
  const auto top = claims_.last_up_to(claim(space, highest));
  if (top && top->key >= claim(space, next)) next = top->key.first - claim(space, 0).first + 1;
  if (next > highest) next = lowest;
  while (holder(space, next) != nullptr) ++next;
  return static_cast<std::uint32_t>(next);
}

// The first number has the id of `by` above `on`. The second has the kind of `by` in its top 8
// bits, then the bandwidth, and the priority in its lowest 3.
Model::Claim Model::reservation(Ref on, Ref by, config::Bandwidth bandwidth,
                                std::size_t priority) const {
  invariant(bandwidth >> 53 == 0, "a bandwidth has at most 53 bits");
  return claim(reservations, std::uint64_t{by & highest_id} << 32 | on,
               std::uint64_t{by >> 24} << 56 | bandwidth << 3 | priority);
}

void Model::count_reservation(const Claim& held, bool add) noexcept {
  if (spaces_[held.first >> 56] != &reservations) return;
  config::Bandwidth& sum =
      reserved_.find(static_cast<Ref>(held.first))->second[held.second % config::priorities];
  const config::Bandwidth bandwidth = held.second << 8 >> 11;
  // The reservations of a change that will be refused may wrap the sum. Releasing them unwraps it.
  sum = add ? sum + bandwidth : sum - bandwidth;
}

Claims::List Model::suspend_claims(Ref owner) noexcept {
  const Claims::List list = std::exchange(slot(owner).claims, {});
  claims_.for_each(list, [this](const Claims::Entry& held) { count_reservation(held.key, false); });
  claims_.suspend(list);
  return list;
}

void Model::restore_claims(Ref owner, Claims::List list) noexcept {
  claims_.restore(slot(owner).claims = list);
  claims_.for_each(list, [this](const Claims::Entry& held) { count_reservation(held.key, true); });
}

}  // namespace pscd::control
