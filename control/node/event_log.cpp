#include "control/node/event_log.hpp"

#include "base/json.hpp"
#include "base/logger.hpp"
#include "base/text.hpp"
#include "base/wall_clock.hpp"
#include "control/model/row_kind.hpp"
#include "control/node/rows.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

constexpr std::size_t entries_kept = 2048;
constexpr std::size_t switchovers_kept = 16'384;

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

bool is_trouble(const Event& event) {
  if (const auto* alarm = std::get_if<AlarmChanged>(&event.what)) return alarm->raised;
  if (const auto* alarm = std::get_if<MergeAlarmChanged>(&event.what)) return alarm->raised;
  if (const auto* defect = std::get_if<DefectChanged>(&event.what)) return defect->raised;
  return std::holds_alternative<MeasurementStopped>(event.what);
}

// What a summary counts the event as; empty if it does not count it.
std::string_view heading(const Event& event) {
  if (!is_logged(event)) return {};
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

const Row* subject_of(const Event& event, const Model& model) {
  for (const Kind kind : model.schema().kinds()) {
    if (kind->is_subject_of != nullptr && kind->is_subject_of(event))
      return model.get(kind, event.subject);
  }
  return nullptr;
}

EventLog::EventLog(const Model& model) : model_(model), allowance_(burst) {}

void EventLog::take(std::span<const Event> events) {
  fresh_ = true;
  const std::size_t count =
      held_.size() + static_cast<std::size_t>(std::ranges::count_if(events, is_logged));
  if (summary_.first == never && count <= flood && static_cast<double>(count) <= allowance_) {
    for (const Event& event : events) {
      const Row& subject = *subject_of(event, model_);
      if (is_logged(event)) held_.emplace_back(event, RowName{subject.kind, subject.name});
    }
    return;
  }
  for (const auto& [event, subject] : std::exchange(held_, {})) fold(event);
  for (const Event& event : events) fold(event);
  ripe_ = 0;
}

void EventLog::tick(Instant now, bool flush) {
  const double elapsed = std::chrono::duration<double>(now - last_collected_).count();
  allowance_ = std::min(burst, allowance_ + elapsed * lines_per_second);
  last_collected_ = now;
  const bool quiet = !std::exchange(fresh_, false);
  if (summary_.first != never && (flush || quiet || now - summary_.first >= 1s)) end_summary();

  const auto ready = static_cast<std::ptrdiff_t>(flush ? held_.size() : ripe_);
  for (const auto& [event, subject] : std::span(held_.begin(), held_.begin() + ready)) {
    add(entry_for(event, subject), is_trouble(event));
  }
  held_.erase(held_.begin(), held_.begin() + ready);
  ripe_ = held_.size();
  allowance_ -= static_cast<double>(ready);
}

void EventLog::forget(const std::vector<Edit>& edits) noexcept {
  const auto removes = [](const Edit& edit) {
    return edit.after == nullptr && edit.before->kind->is_subject_of != nullptr;
  };
  if (std::ranges::none_of(edits, removes)) return;
  std::erase_if(folded_switchovers_,
                [&](const Event& event) { return subject_of(event, model_) == nullptr; });
}

void EventLog::note(const Row& about, const char* kind, std::string text, bool trouble) {
  const auto* node = config::as<config::Node>(&about);
  add({std::chrono::steady_clock::now(), about.kind, node != nullptr ? node->node_name : about.name,
       kind, std::move(text)},
      trouble);
}

EventLog::Entry EventLog::entry_for(const Event& event, const RowName& subject) {
  Entry entry{event.at, subject.first, subject.second, std::visit(EventName{}, event.what),
              describe(event)};
  if (const auto* move = std::get_if<SwitchedOver>(&event.what)) entry.switchover = *move;
  return entry;
}

void EventLog::add(Entry entry, bool trouble) {
  const std::chrono::system_clock::time_point when{Duration{unix_ns(entry.at)}};
  logger().log(when, {}, trouble ? spdlog::level::warn : spdlog::level::info,
               fmt::format("{}{}{}: {}", name_of(entry.object), entry.name.empty() ? "" : " ",
                           entry.name, entry.text));
  entries_.push_back(std::move(entry));
  if (entries_.size() > entries_kept) {
    entries_.pop_front();
    ++first_sequence_;
  }
}

void EventLog::fold(const Event& event) {
  summary_.first = std::min(summary_.first, event.at);
  summary_.last = std::max(summary_.last, event.at);
  if (const std::string_view counted = heading(event); !counted.empty()) ++summary_.counts[counted];
  if (!std::holds_alternative<SwitchedOver>(event.what)) return;
  folded_switchovers_.push_back(event);
  if (folded_switchovers_.size() > switchovers_kept) folded_switchovers_.pop_front();
}

void EventLog::end_summary() {
  const Summary summary = std::exchange(summary_, {});
  if (summary.counts.empty()) return;
  std::vector<std::string> parts;
  for (const auto& [what, count] : summary.counts)
    parts.push_back(fmt::format("{} {}", count, what));
  const bool trouble =
      summary.counts.contains("defects raised") || summary.counts.contains("alarms raised");
  add({summary.first, kind_of<config::Node>, model_.find<config::Node>()->node_name, "summary",
       fmt::format("{} within {}", fmt::join(parts, ", "),
                   format_duration(summary.last - summary.first))},
      trouble);
}

void EventLog::write(const Entry& entry, std::string& reply) {
  Json row{{"time_ns", unix_ns(entry.at)},
           {"object", name_of(entry.object)},
           {"name", entry.name},
           {"event", entry.kind},
           {"text", entry.text}};
  if (const auto& move = entry.switchover) {
    row["active"] = psc::path_names[ordinal(move->to)];
    row["cause"] = psc::input_names[ordinal(move->cause.input)];
    row["origin"] = move->cause.remote ? "remote" : "local";
    row["defects"] = names_in(move->defects, defect_names);
    row["detected_ns"] = unix_ns(move->detected);
    row["switched_ns"] = unix_ns(entry.at);
    row["confirmed_ns"] = unix_ns(move->confirmed);
  }
  append_line(reply, row);
}

void EventLog::write_since(std::uint64_t sequence, std::string& reply) const {
  for (std::uint64_t i = std::max(sequence, first_sequence_); i < next_sequence(); ++i) {
    write(entries_[i - first_sequence_], reply);
  }
}

void EventLog::write_about(const std::string& name, std::string& reply) const {
  std::vector<Entry> found;
  std::ranges::copy_if(entries_, std::back_inserter(found),
                       [&](const Entry& entry) { return entry.name == name; });
  for (const Event& event : folded_switchovers_) {
    const Row* subject = subject_of(event, model_);
    if (subject != nullptr && subject->name == name)
      found.push_back(entry_for(event, {subject->kind, name}));
  }
  std::ranges::stable_sort(found, {}, &Entry::at);
  for (const Entry& entry : found) write(entry, reply);
}

}  // namespace pscd::control
