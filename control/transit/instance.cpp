#include "control/transit/instance.hpp"

#include <unordered_map>

#include "fastpath/worker/io/shaper.hpp"

namespace pscd::control::transit {

using config::Lsp;
using config::Transit;

Instance::Instance(Node& node, protection::Instance& protection)
    : node_(node), protection_(protection) {
  node.join(*this);
  protection.placement().set_transits(*this);
}

std::array<const Lsp*, 2> Instance::legs_of(const Row& row) const {
  const auto* transit = as<Transit>(&row);
  if (transit == nullptr) return {};
  return {model_.find<Lsp>(transit->lsps.at(0)), model_.find<Lsp>(transit->lsps.at(1))};
}

// Placement has put both legs of every transit that the change bears on.
void Instance::prepare(Change& change) {
  slots_.begin();
  fastpath::Update& update = change.update;
  for (const auto& [before, after] : change.edits) {
    if (after == nullptr && is<Transit>(*before))
      slots_.remove(before->id, update.removed_transits);
  }
  std::unordered_map<Id, const fastpath::Update::Lsp*> first_seen;  // by transit
  for (const fastpath::Update::Lsp& lsp : update.lsps) {
    if (!lsp.in_transit) continue;
    const Lsp& row = *model_.get<Lsp>(lsp.config.id);
    const Transit& transit = *transit_of(model_, row);
    const auto [seen, is_first] = first_seen.try_emplace(transit.id, &lsp);
    if (is_first) continue;
    std::array legs{seen->second, &lsp};
    // They are in the order of their ids, so that it does not matter which is named first.
    if (legs[0]->config.id > legs[1]->config.id) std::swap(legs[0], legs[1]);
    const std::uint32_t slot = slots_.put(transit.id, 0, update.removed_transits).slot;
    update.transits.push_back({lsp.place,
                               {{leg_for(*legs[0]), leg_for(*legs[1])}, !transit.enabled},
                               {slot, {legs[0]->config, legs[1]->config}, !transit.enabled}});
  }
}

// Fault messages take at most half of a port's line, and may come from every worker at once.
oam::TransitConfig::Leg Instance::leg_for(const fastpath::Update::Lsp& lsp) const {
  const auto& port = *model_.get<config::Port>(lsp.config.port);
  const config::Bandwidth line =
      std::max<config::Bandwidth>(port.rate != 0 ? port.rate : port.bandwidth, 64'000);
  const std::uint64_t bits = 8ULL * fastpath::bytes_on_the_line(wire::shortest_frame);
  const Duration gap(2 * bits * node_.dataplane().workers() * std::nano::den / line);
  const wire::SectionId id = port.mep_id(node_.identity());
  return {lsp.place.slot, std::uint64_t{id.node} << 32 | id.interface, gap};
}

std::vector<fastpath::TransitCounters> Instance::counters(
    std::span<const Transit* const> transits) const {
  return slots_.read_each(transits,
                          [&](const auto& places) { return node_.dataplane().transits(places); });
}

void Instance::add_counts(std::span<const Lsp* const> lsps,
                          std::span<fastpath::LspSnapshot> statuses) const {
  std::vector<const Transit*> transits;
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < lsps.size() && model_.count<Transit>() > 0; ++i) {
    if (const Transit* transit = transit_of(model_, *lsps[i])) {
      transits.push_back(transit);
      positions.push_back(i);
    }
  }
  const auto counted = counters(transits);
  for (std::size_t i = 0; i < transits.size(); ++i) {
    const auto legs = legs_of(*transits[i]);
    const std::size_t leg = lsps[positions[i]]->id == std::max(legs[0]->id, legs[1]->id) ? 1 : 0;
    fastpath::LspSnapshot& status = statuses[positions[i]];
    status.received += counted[i][leg].data;
    status.sent += counted[i][1 - leg].data;
    status.counts = {status.sent.frames, status.received.frames};
  }
}

std::string Instance::why_down(const Transit& transit) const {
  if (!transit.enabled) return "it is disabled, and sends Lock Reports";
  const auto legs = legs_of(transit);
  const auto failed = [&](std::size_t leg) { return !protection_.tracker().link(*legs[leg]).up; };
  if (failed(0) && failed(1)) return "both its LSPs have failed";
  if (!failed(0) && !failed(1)) return "";
  const std::size_t cut = failed(0) ? 0 : 1;
  return fmt::format("{} has failed, and AIS is sent on {}", title(*legs[cut]),
                     title(*legs[1 - cut]));
}

}  // namespace pscd::control::transit
