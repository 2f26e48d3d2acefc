#include "control/model/model.hpp"

#include <numeric>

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

const Row* Model::find(Kind kind, std::string_view name) const {
  const auto found = table(kind).ids.find(name);
  return found == table(kind).ids.end() ? nullptr : get(kind, found->second);
}

const Row* Model::row(std::uint64_t where) const {
  const std::vector<Slot>& slots = tables_[where >> 24].slots;
  return (where & highest_id) < slots.size() ? slots[where & highest_id].row.get() : nullptr;
}

const Row* Model::holder(const Space& space, std::uint64_t number) const {
  const auto found = claims_.find(claim(space, number));
  return found == claims_.end() ? nullptr : row(found->second);
}

std::pair<std::uint64_t, const Row*> Model::next_holder(const Space& space,
                                                        std::uint64_t number) const {
  const auto found = claims_.lower_bound(claim(space, number));
  if (found == claims_.end() || found->first.first >> 56 != claim(space, 0).first >> 56)
    return {0, nullptr};
  return {found->first.first - claim(space, 0).first, row(found->second)};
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
    for (const auto& entry : table(kind).ids) names.push_back(entry.first);
  }
  return "there is no " + std::string(kind->name) + " named " + in_quotes(name) +
         suggestion(name, names);
}

std::vector<const Row*> Model::all(Kind kind) const {
  std::vector<const Row*> rows;
  rows.reserve(count(kind));
  for (const Slot& each : table(kind).slots) {
    if (each.row) rows.push_back(each.row.get());
  }
  return rows;
}

std::vector<const Row*> Model::users(const Row& used, Kind kind, std::size_t most) const {
  std::vector<const Row*> rows;
  const Claim last = claim(uses, ref(used), ref(kind, highest_id));
  for (auto use = claims_.lower_bound(claim(uses, ref(used), ref(kind, 0)));
       use != claims_.end() && use->first <= last && rows.size() < most; ++use) {
    rows.push_back(row(use->second));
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
  auto top = claims_.upper_bound(claim(space, highest));
  if (top != claims_.begin() && (--top)->first >= claim(space, next)) {
    next = top->first.first - claim(space, 0).first + 1;
  }
  if (next > highest) next = lowest;
  while (holder(space, next) != nullptr) ++next;
  return static_cast<std::uint32_t>(next);
}

void Model::count_reservation(const Claims::value_type& held, bool add) noexcept {
  if (spaces_[held.first.first >> 56] != &reservations) return;
  config::Bandwidth& sum = reserved_.find(static_cast<Ref>(held.first.first))
                               ->second[held.first.second % config::priorities];
  // The reservations of a change that will be refused may wrap the sum. Releasing them unwraps it.
  sum = add ? sum + held.second : sum - held.second;
}

void Model::release_claims(Ref owner) noexcept {
  std::vector<Claims::iterator>& holdings = slot(owner).holdings;
  for (const Claims::iterator holding : holdings) {
    count_reservation(*holding, false);
    claims_.erase(holding);
  }
  holdings.clear();
}

}  // namespace pscd::control
