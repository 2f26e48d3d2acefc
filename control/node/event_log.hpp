// What has happened lately, for standard error, `log` and `watch`. A flood of events, as when a
// fibre with thousands of domains fails, becomes one summary line.
#pragma once

#include <deque>
#include <map>

#include "control/model/transaction.hpp"
#include "engine/common/event.hpp"

namespace pscd::control {

// The domain or LSP that an event is about, or null if it has gone.
const Row* subject_of(const Event& event, const Model& model);

class EventLog {
 public:
  explicit EventLog(const Model& model);

  void take(std::span<const Event> events);
  // Call it every `period`. With `flush`, nothing is held back.
  void tick(Instant now, bool flush);
  static constexpr Duration period = 25ms;
  // Lets go of the events of rows that have been removed, before their ids are used again.
  void forget(const std::vector<Edit>& edits) noexcept;

  // Records something that the slow path did or saw.
  void note(const Row& about, const char* kind, std::string text, bool trouble = false);

  // Appends entries to a reply as lines of JSON: all from `sequence` on, or all that are kept of
  // one name, including switchovers that a summary stood in for.
  void write_since(std::uint64_t sequence, std::string& reply) const;
  void write_about(const std::string& name, std::string& reply) const;
  std::uint64_t next_sequence() const { return first_sequence_ + entries_.size(); }

 private:
  struct Entry {
    Instant at;
    Kind object;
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

  static Entry entry_for(const Event& event, const RowName& subject);
  void add(Entry entry, bool trouble);
  void fold(const Event& event);
  void end_summary();
  static void write(const Entry& entry, std::string& reply);

  const Model& model_;
  std::deque<Entry> entries_;
  std::uint64_t first_sequence_ = 0;
  // Events wait for one period, to see whether they begin a flood.
  std::vector<std::pair<Event, RowName>> held_;
  std::size_t ripe_ = 0;  // how many of them have waited that long
  bool fresh_ = false;    // whether any event has come in this period
  std::deque<Event> folded_switchovers_;
  Summary summary_;
  double allowance_;  // how many more lines may be logged one by one
  Instant last_collected_;
};

}  // namespace pscd::control
