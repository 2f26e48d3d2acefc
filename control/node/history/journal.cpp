#include "control/node/history/journal.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/wall_clock.hpp"
#include "control/model/model.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

constexpr std::size_t most_unsaved_switchovers = 262'144;
constexpr const char* entry_columns = "time_ns, object, name, event, text, fields";

// The file may have been edited, so its texts are made safe again.
LogEntry entry_in(const Statement& row) {
  const auto text = [&](int column) { return printable(row.text(column).value_or("")); };
  return {row.number(0), text(1), text(2), text(3), text(4), row.text(5).value_or("")};
}

std::int64_t bits_of(Defects defects) {
  std::int64_t bits = 0;
  for (std::size_t bit = 0; bit < defect_names.size(); ++bit)
    bits |= std::int64_t{defects.has(static_cast<Defect>(bit))} << bit;
  return bits;
}

std::optional<LogEntry> switchover_in(const Statement& row) {
  constexpr std::int64_t longest = 86'400s / 1ns;
  const auto within = [&](int column, std::int64_t least, std::int64_t most) {
    return row.number(column) >= least && row.number(column) <= most;
  };
  if (!within(0, 0, INT64_MAX - longest) || !within(3, 0, 1) ||
      !within(4, 0, std::ssize(psc::input_names) - 1) || !within(7, 0, longest) ||
      !within(8, -1, longest))
    return std::nullopt;
  const Instant at{};
  SwitchedOver move{at - row.number(7) * 1ns,
                    row.number(8) < 0 ? never : at + row.number(8) * 1ns,
                    static_cast<psc::Path>(row.number(3)),
                    {static_cast<psc::Input>(row.number(4)), row.number(5) != 0},
                    {}};
  for (std::size_t bit = 0; bit < defect_names.size(); ++bit)
    move.defects.set(static_cast<Defect>(bit), (row.number(6) >> bit & 1) != 0);
  return entry_for_switchover(row.number(0), printable(row.text(1).value_or("")),
                              printable(row.text(2).value_or("")), {at, 0, move});
}

// It is not cut inside a character.
std::string_view shortened(std::string_view text) {
  std::size_t size = std::min(text.size(), Journal::longest_text);
  while (size < text.size() && size > 0 && (text[size] & 0xc0) == 0x80) --size;
  return text.substr(0, size);
}

}  // namespace

Json LogEntry::to_json() const {
  Json row{
      {"time_ns", time_ns}, {"object", object}, {"name", name}, {"event", event}, {"text", text}};
  if (fields.empty()) return row;
  const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth < 3; };
  if (const Json more = Json::parse(fields, shallow, false); more.is_object())
    row.insert(more.begin(), more.end());
  return row;
}

LogEntry entry_for_switchover(std::int64_t time_ns, std::string_view object, std::string name,
                              const Event& event) {
  const auto& move = std::get<SwitchedOver>(event.what);
  const auto time_of = [&](Instant when) {
    return when == never ? 0 : time_ns + (when - event.at) / 1ns;
  };
  const Json fields{{"active", psc::path_names[ordinal(move.to)]},
                    {"cause", psc::input_names[ordinal(move.cause.input)]},
                    {"origin", move.cause.remote ? "remote" : "local"},
                    {"defects", names_in(move.defects, defect_names)},
                    {"detected_ns", time_of(move.detected)},
                    {"switched_ns", time_ns},
                    {"confirmed_ns", time_of(move.confirmed)}};
  return {time_ns,         std::string(object), std::move(name), "switchover",
          describe(event), fields.dump(),       event.at};
}

void write_in_time_order(std::vector<LogEntry> entries, std::string& reply) {
  std::ranges::stable_sort(entries, {}, &LogEntry::time_ns);
  for (const LogEntry& entry : entries) append_line(reply, entry.to_json());
}

Journal::Journal(HistoryFile& file) : file_(file) {
  try {
    file_.read([&](const Database& database) {
      const std::string sql = fmt::format("SELECT {} FROM entries ORDER BY rowid DESC LIMIT {}",
                                          entry_columns, most_recent);
      for (Statement row(database, sql.c_str()); row.next();) recent_.push_front(entry_in(row));
    });
  } catch (const Refusal&) {
    recent_.clear();
  }
}

void Journal::add(LogEntry entry) {
  recent_.push_back(std::move(entry));
  unsaved_ = std::min(unsaved_ + 1, most_recent);
  if (recent_.size() <= most_recent) return;
  recent_.pop_front();
  ++first_sequence_;
}

void Journal::add_switchover(const config::Row& subject, const Event& event) {
  switchovers_.push_back({{subject.kind, subject.name}, unix_ns(event.at), event});
  if (switchovers_.size() > most_unsaved_switchovers) switchovers_.pop_front();
}

void Journal::save(bool all) {
  while ((unsaved_ > 0 || !switchovers_.empty()) && save_slice() &&
         (all || switchovers_.size() > most_unsaved_switchovers / 2))
    continue;
}

bool Journal::save_slice() {
  const auto count = static_cast<std::ptrdiff_t>(std::min(switchovers_.size(), HistoryFile::slice));
  const bool written = file_.write([&](Database& database) {
    Statement put_entry(database, "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?)");
    for (auto each = recent_.end() - static_cast<std::ptrdiff_t>(unsaved_); each != recent_.end();
         ++each) {
      put_entry.run(each->time_ns, each->object, each->name, each->event, shortened(each->text),
                    each->fields);
    }
    file_.keep_last(database, "entries", most_entries);
    if (count == 0) return;
    Statement put(database, "INSERT INTO switchovers VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (auto each = switchovers_.begin(); each != switchovers_.begin() + count; ++each) {
      const auto& move = std::get<SwitchedOver>(each->event.what);
      const Instant at = each->event.at;
      put.run(each->time_ns, name_of(each->subject.first), each->subject.second,
              std::int64_t(ordinal(move.to)), std::int64_t(ordinal(move.cause.input)),
              std::int64_t{move.cause.remote}, bits_of(move.defects), (at - move.detected) / 1ns,
              move.confirmed == never ? -1 : (move.confirmed - at) / 1ns);
    }
    file_.keep_last(database, "switchovers", most_switchovers);
  });
  if (!written) return false;
  unsaved_ = 0;
  switchovers_.erase(switchovers_.begin(), switchovers_.begin() + count);
  return true;
}

std::vector<LogEntry> Journal::since(std::uint64_t sequence) const {
  const auto skipped =
      static_cast<std::ptrdiff_t>(std::max(sequence, first_sequence_) - first_sequence_);
  return {recent_.begin() + skipped, recent_.end()};
}

std::vector<LogEntry> Journal::about(const std::set<config::RowName>& rows) {
  const auto wanted = [&](std::string_view object, const std::string& name) {
    return std::ranges::any_of(rows, [&](const config::RowName& row) {
      return row.second == name && (row.first == nullptr || name_of(row.first) == object);
    });
  };
  std::vector<LogEntry> found;
  file_.read([&](const Database& database) {
    const auto each_row = [&](const char* columns, const char* table, const auto& take) {
      const std::string sql = fmt::format(
          "SELECT * FROM (SELECT {0}, rowid AS turn FROM {1} WHERE name IN ({2}) ORDER BY rowid "
          "DESC "
          "LIMIT {3}) ORDER BY turn",
          columns, table, fmt::join(std::string(rows.size(), '?'), ", "), most_recent);
      Statement row(database, sql.c_str());
      for (int position = 0; const config::RowName& each : rows) row.bind(++position, each.second);
      while (row.next()) {
        if (std::optional<LogEntry> entry = take(row); entry && wanted(entry->object, entry->name))
          found.push_back(std::move(*entry));
      }
    };
    each_row(entry_columns, "entries", entry_in);
    each_row("*", "switchovers", switchover_in);
  });
  for (const LogEntry& entry : since(next_sequence() - unsaved_)) {
    if (wanted(entry.object, entry.name)) found.push_back(entry);
  }
  for (const auto& [subject, time_ns, event] : switchovers_) {
    if (wanted(name_of(subject.first), subject.second))
      found.push_back(entry_for_switchover(time_ns, name_of(subject.first), subject.second, event));
  }
  return found;
}

}  // namespace pscd::control
