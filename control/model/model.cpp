#include "control/model/model.hpp"

#include <numeric>

#include "base/text.hpp"

namespace pscd::control {

void refuse_any(const std::vector<config::Problem>& problems) {
  std::string lines;
  for (const config::Problem& problem : problems)
    lines += (lines.empty() ? "" : "\n") + to_string(problem);
  if (!lines.empty()) throw Refusal(lines);
}

std::optional<Space> index_space(Kind kind) {
  switch (kind) {
    case Kind::domain: return Space::domain_index;
    case Kind::lsp: return Space::lsp_index;
    case Kind::port:
    case Kind::te_link: return Space::if_index;
    case Kind::lmp_neighbor: return Space::neighbor_index;
    case Kind::lmp_channel: return Space::channel_id;
    case Kind::ldp_peer:
    case Kind::ldp_interface: return Space::entity_index;
    case Kind::ldp_fec: return Space::fec_index;
    default: return std::nullopt;
  }
}

const Row* Model::find(Kind kind, std::string_view name) const {
  const auto found = table(kind).ids.find(name);
  return found == table(kind).ids.end() ? nullptr : get(kind, found->second);
}

const Row* Model::get(Kind kind, Id id) const {
  return id < table(kind).slots.size() ? table(kind).slots[id].row.get() : nullptr;
}

const Row* Model::holder(Space space, std::uint64_t number) const {
  const auto found = claims_.find(claim(space, number));
  return found == claims_.end() ? nullptr : row(found->second);
}

std::pair<std::uint64_t, const Row*> Model::next_holder(Space space, std::uint64_t number) const {
  const auto found = claims_.lower_bound(claim(space, number));
  if (found == claims_.end() || found->first.first >> 56 != ordinal(space)) return {0, nullptr};
  return {found->first.first - claim(space, 0).first, row(found->second)};
}

const Row& Model::require(Kind kind, const std::string& name) const {
  if (const Row* found = find(kind, name)) return *found;
  throw Refusal(missing(kind, name, true));
}

std::string Model::missing(Kind kind, const std::string& name, bool suggest) const {
  std::vector<std::string_view> names;
  // A suggestion reads every name, which is not worth the time among very many.
  if (suggest && count(kind) <= 10'000) {
    for (const auto& entry : table(kind).ids) names.push_back(entry.first);
  }
  return "there is no " + std::string(config::kind_names[ordinal(kind)]) + " named " +
         in_quotes(name) + suggestion(name, names);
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
  const Claim last = claim(Space::use, ref(used), ref(kind, 0xff'ffff));
  for (auto use = claims_.lower_bound(claim(Space::use, ref(used), ref(kind, 0)));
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
  const Space space = index_space(kind).value();
  // An assigned ifIndex keeps well clear of the kernel's, which snmpd serves in the same table.
  const std::uint32_t lowest = space == Space::if_index ? 1'000'000'001 : 1;
  std::uint32_t highest = UINT32_MAX;
  if (space == Space::if_index) highest = config::lsp_if_index_base;
  if (space == Space::lsp_index) highest = config::highest_lsp_index;
  if (space >= Space::neighbor_index) highest = UINT16_MAX;

  std::uint64_t next = std::max<std::uint64_t>(lowest, above + 1ULL);
  auto top = claims_.upper_bound(claim(space, highest));
  if (top != claims_.begin() && (--top)->first >= claim(space, next)) {
    next = top->first.first - claim(space, 0).first + 1;
  }
  if (next > highest) next = lowest;
  while (holder(space, next) != nullptr) ++next;
  return static_cast<std::uint32_t>(next);
}

std::uint32_t Model::setting(std::string_view name, std::uint32_t otherwise) const {
  const auto* found = find<config::Setting>(name);
  return found != nullptr ? found->value : otherwise;
}

void Model::place(Ref where, config::RowPtr placed) {
  auto& ids = tables_[where >> 24].ids;
  config::RowPtr& current = slot(where).row;
  if (current) ids.erase(current->name);
  current = std::move(placed);
  if (current) ids.emplace(current->name, current->id);
}

void Model::release_claims(Ref owner) {
  Slot& held = slot(owner);
  for (const Claims::iterator holding : held.holdings) {
    if (holding->first.first >> 56 == ordinal(Space::reservation)) {
      const auto& service = static_cast<const config::Service&>(*held.row);
      reserved_[static_cast<Ref>(holding->first.first)][service.priority] -= service.bandwidth;
    }
    claims_.erase(holding);
  }
  held.holdings.clear();
}

}  // namespace pscd::control
