// The entries of the log, of this run and of earlier ones. The newest are in memory. The
// switchovers of a mass failure, for which the log has one summary line, are kept apart and in a
// shorter form.
#pragma once

#include <deque>
#include <set>

#include "base/json.hpp"
#include "control/model/row.hpp"
#include "control/node/history/history_file.hpp"
#include "engine/common/event.hpp"

namespace pscd::control {

struct LogEntry {
  std::int64_t time_ns;
  std::string object;
  std::string name;
  std::string event;
  std::string text;
  std::string fields{};  // any further ones, as a JSON object
  Instant at{};          // if it is from this run

  Json to_json() const;
};

LogEntry entry_for_switchover(std::int64_t time_ns, std::string_view object, std::string name,
                              const Event& event);
// Appends the entries to a reply as lines of JSON, in the order of their times.
void write_in_time_order(std::vector<LogEntry> entries, std::string& reply);

class Journal {
 public:
  static constexpr std::size_t most_recent = 2048;
  static constexpr std::int64_t most_entries = 32'768;
  static constexpr std::int64_t most_switchovers = 524'288;
  static constexpr std::size_t longest_text = 512;  // on the disk

  explicit Journal(HistoryFile& file);

  void add(LogEntry entry);
  void add_switchover(const config::Row& subject, const Event& event);
  // Writes a slice of what is new, or more if it has fallen far behind. With `all` it writes all.
  void save(bool all);

  // The recent entries from that number on.
  std::vector<LogEntry> since(std::uint64_t sequence) const;
  std::uint64_t next_sequence() const { return first_sequence_ + recent_.size(); }
  // The last entries of these rows. A row with no kind stands for all that have its name.
  std::vector<LogEntry> about(const std::set<config::RowName>& rows);

 private:
  struct Switchover {
    config::RowName subject;
    std::int64_t time_ns;
    Event event;
  };

  bool save_slice();

  HistoryFile& file_;
  std::deque<LogEntry> recent_;
  std::uint64_t first_sequence_ = 0;
  std::size_t unsaved_ = 0;             // the last so many of the recent ones
  std::deque<Switchover> switchovers_;  // those that have yet to be written
};

}  // namespace pscd::control
