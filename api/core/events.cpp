#include "api/core/events.hpp"

#include <utility>

#include "api/core/host_time.hpp"
#include "api/core/settings.hpp"

namespace pscd::api::core {
namespace {

std::optional<psc_core_event> translate(const Event& event) {
  const auto made = [&](psc_core_event_type type, auto what, bool raised, std::uint16_t path = 0) {
    return psc_core_event{sizeof(psc_core_event),
                          event.subject,
                          nullptr,
                          host_time(event.at),
                          static_cast<std::uint16_t>(type),
                          static_cast<std::uint16_t>(what),
                          raised,
                          path};
  };
  if (const auto* it = std::get_if<StateChanged>(&event.what))
    return made(PSC_CORE_EVENT_STATE, number_of(it->to), false, number_of(it->restart.active));
  if (const auto* it = std::get_if<SwitchedOver>(&event.what))
    return made(PSC_CORE_EVENT_SWITCHOVER, 0, false, number_of(it->to));
  if (const auto* it = std::get_if<AlarmChanged>(&event.what))
    return made(PSC_CORE_EVENT_ALARM, it->alarm, it->raised);
  if (const auto* it = std::get_if<DefectChanged>(&event.what))
    return made(PSC_CORE_EVENT_DEFECT, it->defect, it->raised);
  if (const auto* it = std::get_if<MergeAlarmChanged>(&event.what))
    return made(PSC_CORE_EVENT_MERGE_ALARM, it->alarm, it->raised);
  return std::nullopt;
}

}  // namespace

Events::Events(std::size_t capacity, const Handles& lsps, const Handles& domains,
               const Handles& merges)
    : lsps_(lsps), domains_(domains), merges_(merges), waiting_(capacity) {
  waiting_.touch();  // fault the pages in now, so that a mass failure does not pay for it
}

// The last place is kept for the event that reports the loss.
void Events::add(const Event& event) {
  const auto made = translate(event);
  if (!made) return;
  const bool lost = waiting_.push({&*made, 1}, 1) == 0;
  if (std::exchange(losing_, lost) || !lost) return;
  const psc_core_event loss{sizeof loss, 0, nullptr, made->time, PSC_CORE_EVENT_LOST, 0, 0, 0};
  waiting_.push({&loss, 1});
}

const psc_core_event* Events::take() {
  while (waiting_.pop({&taken_, 1}) == 1) {
    if (taken_.type == PSC_CORE_EVENT_LOST) return &taken_;
    const Handles& rows = taken_.type == PSC_CORE_EVENT_DEFECT        ? lsps_
                          : taken_.type == PSC_CORE_EVENT_MERGE_ALARM ? merges_
                                                                      : domains_;
    if (!rows.is_current(taken_.handle)) continue;
    taken_.handle = Handles::handle_of(taken_.handle);
    taken_.context = rows.context(taken_.handle);
    return &taken_;
  }
  return nullptr;
}

}  // namespace pscd::api::core
