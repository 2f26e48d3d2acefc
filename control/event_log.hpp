// What has happened lately, for standard error, `log` and `watch`. A flood of events, as when a
// fibre with thousands of domains fails, becomes one summary line.
#pragma once

#include <deque>
#include <map>

#include "control/node.hpp"
#include "control/request.hpp"

namespace pscd::control {

class EventLog {
 public:
  explicit EventLog(Node& node);

  // Takes the workers' events. Call it every `period`; with `flush`, nothing is held back.
  void collect(Instant now, bool flush = false);
  static constexpr Duration period = 25ms;

  // Records something that the slow path did or saw.
  void note(Object object, const std::string& name, const char* kind, std::string text);

  // Appends entries to a reply as lines of JSON: all from `sequence` on, or all that are kept of
  // one name, including switchovers that a summary stood in for.
  void write_since(std::uint64_t sequence, std::string& reply) const;
  void write_about(const std::string& name, std::string& reply) const;
  std::uint64_t next_sequence() const { return first_sequence_ + entries_.size(); }

 private:
  struct Entry {
    Instant at;
    std::string_view object;
    std::string name;
    const char* kind;
    std::string text;
    std::optional<SwitchedOver> switchover{};
  };
  struct Summary {
    Instant first = never;
    Instant last;
    std::map<std::string_view, std::size_t> counts;
  };

  Entry entry_for(const Event& event) const;
  void add(Entry entry, bool trouble);
  void fold(const Event& event);
  void end_summary();
  void watch_links();
  static void write(const Entry& entry, std::string& reply);

  Node& node_;
  std::deque<Entry> entries_;
  std::uint64_t first_sequence_ = 0;
  std::vector<Event> held_;  // for one period, to see whether they begin a flood
  std::deque<Event> folded_switchovers_;
  Summary summary_;
  double allowance_;
  Instant last_collected_;
  std::vector<bool> links_;
};

}  // namespace pscd::control
