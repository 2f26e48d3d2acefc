#include "control/node/event_log.hpp"

#include <fmt/format.h>

#include "base/logger.hpp"
#include "base/wall_clock.hpp"
#include "control/model/row_kind.hpp"
#include "control/node/rows.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

// More than `flood` events in two periods are summarised, and so are more than `burst` that come
// faster than `lines_per_second`.
constexpr std::size_t flood = 128;
constexpr double burst = 512;
constexpr double lines_per_second = 50;

// The `event` field of the log's JSON. An event that has none is not for users.
struct EventName {
  const char* operator()(const StateChanged&) const { return "state"; }
  const char* operator()(const SwitchedOver&) const { return "switchover"; }
  const char* operator()(const AlarmChanged&) const { return "alarm"; }
  const char* operator()(const MergeAlarmChanged&) const { return "alarm"; }
  const char* operator()(const DefectChanged&) const { return "defect"; }
  const char* operator()(const SessionChanged&) const { return "continuity"; }
  const char* operator()(const MeasurementStopped&) const { return "measurement"; }
  const char* operator()(const RestartStateChanged&) const { return nullptr; }
};
bool is_logged(const Event& event) { return std::visit(EventName{}, event.what) != nullptr; }

LogEntry entry_for(const Event& event, const RowName& subject) {
  const auto& [kind, name] = subject;
  if (std::holds_alternative<SwitchedOver>(event.what))
    return entry_for_switchover(unix_ns(event.at), name_of(kind), name, event);
  return {unix_ns(event.at),
          std::string(name_of(kind)),
          name,
          std::visit(EventName{}, event.what),
          describe(event),
          {},
          event.at};
}

}  // namespace

const Row* subject_of(const Event& event, const Model& model) {
  for (const Kind kind : model.schema().kinds()) {
    if (kind->is_subject_of != nullptr && kind->is_subject_of(event))
      return model.get(kind, event.subject);
  }
  return nullptr;
}

EventLog::EventLog(const Model& model, Journal& journal)
    : model_(model), journal_(journal), allowance_(burst) {}

void EventLog::take(std::span<const Event> events) {
  fresh_ = true;
  const std::size_t count =
      held_.size() + static_cast<std::size_t>(std::ranges::count_if(events, is_logged));
  if (summary_.first() == never && count <= flood && static_cast<double>(count) <= allowance_) {
    for (const Event& event : events) {
      const Row& subject = *subject_of(event, model_);
      if (is_logged(event)) held_.emplace_back(event, RowName{subject.kind, subject.name});
    }
    return;
  }
  // The subject of an event that was held may have gone since.
  for (const auto& [event, subject] : std::exchange(held_, {})) {
    if (const Row* row = subject_of(event, model_); row != nullptr && row->name == subject.second)
      fold(event);
  }
  for (const Event& event : events) fold(event);
  ripe_ = 0;
}

void EventLog::tick(Instant now, bool flush) {
  const double elapsed = std::chrono::duration<double>(now - last_collected_).count();
  allowance_ = std::min(burst, allowance_ + elapsed * lines_per_second);
  last_collected_ = now;
  const bool quiet = !std::exchange(fresh_, false);
  if (summary_.first() != never && (flush || quiet || now - summary_.first() >= 1s)) end_summary();

  const auto ready = static_cast<std::ptrdiff_t>(flush ? held_.size() : ripe_);
  std::stable_sort(held_.begin(), held_.begin() + ready, [](const auto& one, const auto& other) {
    return one.first.at < other.first.at;
  });
  for (const auto& [event, subject] : std::span(held_.begin(), held_.begin() + ready)) {
    add(entry_for(event, subject), is_trouble(event));
  }
  held_.erase(held_.begin(), held_.begin() + ready);
  ripe_ = held_.size();
  allowance_ -= static_cast<double>(ready);
}

void EventLog::note(const Row& about, const char* kind, std::string text, bool trouble) {
  const auto* node = config::as<config::Node>(&about);
  const Instant now = std::chrono::steady_clock::now();
  add({unix_ns(now),
       std::string(name_of(about.kind)),
       node != nullptr ? node->node_name : about.name,
       kind,
       std::move(text),
       {},
       now},
      trouble);
}

// A switchover is reported once the far end has confirmed it, which may take 50 ms.
Instant EventLog::complete_until() const {
  Instant until = std::min(last_collected_ - 50ms - period, summary_.first());
  for (const auto& [event, subject] : held_) until = std::min(until, event.at);
  return until;
}

void EventLog::add(LogEntry entry, bool trouble) {
  logger().log(std::chrono::system_clock::time_point{Duration{entry.time_ns}}, {},
               trouble ? spdlog::level::warn : spdlog::level::info,
               fmt::format("{}{}{}: {}", entry.object, entry.name.empty() ? "" : " ", entry.name,
                           entry.text));
  journal_.add(std::move(entry));
}

void EventLog::fold(const Event& event) {
  const Row& subject = *subject_of(event, model_);
  summary_.add(model_, subject, event);
  if (std::holds_alternative<SwitchedOver>(event.what)) journal_.add_switchover(subject, event);
}

void EventLog::end_summary() {
  const FloodSummary summary = std::exchange(summary_, {});
  if (summary.empty()) return;
  add({unix_ns(summary.first()), std::string(name_of(kind_of<config::Node>)),
       model_.find<config::Node>()->node_name, "summary", summary.text(), summary.fields(),
       summary.first()},
      summary.shows_trouble());
}

}  // namespace pscd::control
