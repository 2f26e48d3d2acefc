#include "control/node/flood_summary.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/row_kind.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

// What a summary counts the event as; empty if it does not count it.
std::string_view heading(const Event& event) {
  if (std::holds_alternative<RestartStateChanged>(event.what)) return {};
  if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
    return move->to == psc::Path::working ? "switchovers to working" : "switchovers to protection";
  }
  if (const auto* session = std::get_if<SessionChanged>(&event.what)) {
    if (session->state == wire::BfdState::init) return {};
    return session->state == wire::BfdState::up ? "sessions up" : "sessions down";
  }
  if (std::holds_alternative<AlarmChanged>(event.what) || is_about_service(event)) {
    return is_trouble(event) ? "alarms raised" : "alarms cleared";
  }
  if (std::holds_alternative<DefectChanged>(event.what)) {
    return is_trouble(event) ? "defects raised" : "defects cleared";
  }
  return is_trouble(event) ? "measurements stopped" : "state changes";
}

}  // namespace

bool is_trouble(const Event& event) {
  if (const auto* alarm = std::get_if<AlarmChanged>(&event.what)) return alarm->raised;
  if (const auto* alarm = std::get_if<MergeAlarmChanged>(&event.what)) return alarm->raised;
  if (const auto* defect = std::get_if<DefectChanged>(&event.what)) return defect->raised;
  return std::holds_alternative<MeasurementStopped>(event.what);
}

void FloodSummary::add(const Model& model, const Row& subject, const Event& event) {
  first_ = std::min(first_, event.at);
  last_ = std::max(last_, event.at);
  if (const std::string_view counted = heading(event); !counted.empty()) ++counts_[counted];
  if (subject.kind->port_of == nullptr) return;
  const auto port = [&] { return std::string(subject.kind->port_of(model, subject, event)); };
  if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
    ++origins_[{port(), change->defect, !change->raised}];
  } else if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
    ++origins_[{port(), std::pair(move->cause.input, move->cause.remote)}];
  }
}

bool FloodSummary::shows_trouble() const {
  return counts_.contains("defects raised") || counts_.contains("alarms raised");
}

// Defects that were raised come first, then the switches that they caused, and the commoner ahead
// of the rarer.
FloodSummary::Ranked FloodSummary::ranked() const {
  Ranked all;
  for (const auto& [origin, count] : origins_) all.emplace_back(count, &origin);
  std::ranges::stable_sort(all, {}, [](const auto& each) {
    return std::tuple(each.second->cleared, each.second->cause.index(), SIZE_MAX - each.first);
  });
  return all;
}

std::string FloodSummary::text() const {
  constexpr std::size_t most_of_a_sort = 2;
  std::vector<std::string> parts;
  for (const auto& [what, count] : counts_) parts.push_back(fmt::format("{} {}", count, what));
  std::string text =
      fmt::format("{} within {}", fmt::join(parts, ", "), format_duration(last_ - first_));
  std::map<std::pair<bool, std::size_t>, std::size_t> named;
  std::size_t unnamed = 0;
  for (const auto& [count, origin] : ranked()) {
    if (++named[{origin->cleared, origin->cause.index()}] > most_of_a_sort) {
      ++unnamed;
    } else if (const auto* defect = std::get_if<Defect>(&origin->cause)) {
      text += fmt::format("; port {}: {} {} on {}", origin->port, defect_names[ordinal(*defect)],
                          origin->cleared ? "cleared" : "raised", count);
    } else {
      const auto [input, remote] = std::get<1>(origin->cause);
      text += fmt::format("; {} left port {} for {}", count, origin->port,
                          describe(psc::Cause{input, remote}));
    }
  }
  return unnamed == 0 ? text : fmt::format("{}; and {} lesser causes", text, unnamed);
}

std::string FloodSummary::fields() const {
  const Ranked all = ranked();
  if (all.empty()) return {};
  const Origin& chief = *all.front().second;
  const auto* defect = std::get_if<Defect>(&chief.cause);
  return Json{
      {"port", chief.port},
      {"cause", defect != nullptr ? defect_names[ordinal(*defect)]
                                  : psc::input_names[ordinal(std::get<1>(chief.cause).first)]}}
      .dump();
}

}  // namespace pscd::control
