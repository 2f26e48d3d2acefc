#include "api/libpsc/events.hpp"

#include "api/libpsc/handles.hpp"
#include "base/wall_clock.hpp"

namespace pscd::api {
namespace {

constexpr std::size_t most_events = 65'536;

// While nothing happens, a node that is not served needs a tick only this often.
constexpr Duration idle_period = 1s;

psc_event event_of(psc_event_type type, Instant at, const char* what, bool raised = false) {
  return {0, static_cast<std::uint16_t>(type), raised, unix_ns(at), what, {}};
}

std::optional<psc_event> event_for_host(const Event& event) {
  const auto made = [&](psc_event_type type, Names names, auto value, bool raised = false) {
    return event_of(type, event.at, names[ordinal(value)].data(), raised);
  };
  if (const auto* it = std::get_if<StateChanged>(&event.what))
    return made(PSC_EVENT_STATE, psc::state_names, it->to);
  if (const auto* it = std::get_if<SwitchedOver>(&event.what))
    return made(PSC_EVENT_SWITCHOVER, psc::path_names, it->to);
  if (const auto* it = std::get_if<AlarmChanged>(&event.what))
    return made(PSC_EVENT_ALARM, psc::alarm_names, it->alarm, it->raised);
  if (const auto* it = std::get_if<DefectChanged>(&event.what))
    return made(PSC_EVENT_DEFECT, defect_names, it->defect, it->raised);
  return std::nullopt;
}

}  // namespace

void EventQueue::add(psc_event event, const config::Row& subject) {
  subject.name.copy(event.name, sizeof event.name - 1);
  const bool was_lost = std::exchange(lost_, true);  // it stays so if there is no memory
  if (waiting_.size() < most_events) {
    waiting_.push_back(event);
    lost_ = was_lost;
  }
}

void EventQueue::add(std::span<const Event> events) {
  busy_ = true;
  bell_.ring();
  for (const Event& event : events) {
    if (const auto made = event_for_host(event))
      add(*made, *control::subject_of(event, node_.model()));
  }
}

void EventQueue::add_change(const config::Row& row) noexcept try {
  bell_.ring();
  add(event_of(PSC_EVENT_CHANGED, std::chrono::steady_clock::now(), row.kind->name.data()), row);
} catch (const std::bad_alloc&) {
  return;  // add() has noted the loss
}

void EventQueue::catch_up() {
  node_.catch_up();
  lost_ |= std::exchange(lost_by_workers_, node_.events_lost()) != node_.events_lost();
}

// A loss is reported after the events that were kept, so the status that the host then reads is
// newer than all of them.
std::optional<psc_event> EventQueue::take(bool served) {
  const Instant now = std::chrono::steady_clock::now();
  if (!served && now >= last_tick_ + control::EventLog::period) {
    last_tick_ = now;
    busy_ = false;
    node_.tick();
  }
  if (waiting_.empty()) {
    // First, so that an event which the workers make after the catching up rings it again.
    bell_.silence(served ? 0s : busy_ ? control::EventLog::period : idle_period);
    catch_up();
  }
  if (waiting_.empty() && !lost_) return std::nullopt;
  bell_.ring();
  if (waiting_.empty()) {
    lost_ = false;
    return event_of(PSC_EVENT_LOST, now, "");
  }
  const psc_event oldest = waiting_.front();
  waiting_.pop_front();
  return oldest;
}

}  // namespace pscd::api

int psc_node_next_event(psc_node* node, psc_event* event) {
  return pscd::api::in_turn(node, [&] {
    node->started();
    pscd::api::check_room(event);
    const auto oldest = node->events->take(node->turn.serving != nullptr);
    if (oldest) pscd::api::write_struct(event, *oldest);
    return oldest ? 1 : 0;
  });
}

int psc_node_event_fd(psc_node* node) {
  return pscd::api::in_turn(node, [&] {
    node->started();
    return node->hosted.load()->bell().descriptor();
  });
}
