#include "engine/merge/merge_table.hpp"

namespace pscd::merge {

MergeTable::MergeTable(std::size_t slots, std::uint32_t hold_buffers, EventSink& events)
    : services_(std::allocator<Service>().allocate(slots), {slots}),
      buffer_(hold_buffers),
      events_(events) {
  static_assert(std::is_trivially_destructible_v<Service>);
  Growth growth;
  timers_.reserve(growth, slots);
  growth.move_all();
}

void MergeTable::add(std::uint32_t slot, std::uint32_t id, const Settings& settings, bool running,
                     Instant now) {
  const Instant selected_until = running ? now - paused_ + settings.max_skew : Instant::min();
  std::construct_at(&services_[slot], Service{Merge(settings, selected_until), id});
  timers_.grow(slot + 1U);
}

void MergeTable::change(std::uint32_t slot, const Settings& settings, Instant now) {
  Service& service = (*this)[slot];
  service.reconfigure(settings);
  service.resume();
  report_alarms(service, now);
}

Fate MergeTable::receive(std::uint32_t slot, Arrival arrival) {
  Service& service = (*this)[slot];
  const Instant now = arrival.at;
  arrival.at -= paused_;
  const Fate fate = service.receive(buffer_, arrival);
  report_alarms(service, now);
  return fate;
}

void MergeTable::note_bare_frame(std::uint32_t slot, Instant now) {
  Service& service = (*this)[slot];
  service.note_bare_frame();
  service.resume();
  report_alarms(service, now);
}

void MergeTable::expire(std::uint32_t slot, Instant now) {
  Service& service = (*this)[slot];
  service.expire(buffer_, now - paused_);
  report_alarms(service, now);
}

// Reading the status settles the account of a service that has fallen idle. Any frames that become
// ready meanwhile had a timer that was due, so the next poll hands them out.
Status MergeTable::status(std::uint32_t slot, Instant now) {
  expire(slot, now);
  (*this)[slot].resume();
  return (*this)[slot].status();
}

void MergeTable::report_alarms(Service& service, Instant now) {
  const Alarms alarms = service.alarms();
  if (alarms == service.reported) [[likely]]
    return;
  for (std::size_t index = 0; index < alarm_names.size(); ++index) {
    const auto alarm = static_cast<Alarm>(index);
    if (alarms.has(alarm) != service.reported.has(alarm))
      events_.report(
          {now, service.id,
           MergeAlarmChanged{alarm, alarms.has(alarm), service.status().missing.value_or(Path{})}});
  }
  service.reported = alarms;
}

}  // namespace pscd::merge
