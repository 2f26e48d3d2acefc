// Turns events into entries for standard error and the journal. A flood of events, as when a fibre
// with thousands of domains fails, becomes one summary line.
#pragma once

#include "control/model/transaction.hpp"
#include "control/node/flood_summary.hpp"

namespace pscd::control {

// A reply or the log names at most this many rows of one change, and then sums up.
inline constexpr std::size_t most_listed_rows = 20;

// The domain or LSP that an event is about, or null if it has gone.
const Row* subject_of(const Event& event, const Model& model);

class EventLog {
 public:
  EventLog(const Model& model, Journal& journal);

  void take(std::span<const Event> events);
  // Call it every `period`, once the events have been taken. With `flush`, nothing is held back.
  void tick(Instant now, bool flush);
  static constexpr Duration period = 25ms;

  // Records something that the slow path did or saw.
  void note(const Row& about, const char* kind, std::string text, bool trouble = false);

  // No entry with an earlier time is still to come.
  Instant complete_until() const;

 private:
  void add(LogEntry entry, bool trouble);
  void fold(const Event& event);
  void end_summary();

  const Model& model_;
  Journal& journal_;
  // Events wait for one period, to see whether they begin a flood.
  std::vector<std::pair<Event, RowName>> held_;
  std::size_t ripe_ = 0;  // how many of them have waited a whole period
  bool fresh_ = false;    // whether any event has come in this period
  FloodSummary summary_;
  double allowance_;  // how many more lines may be logged one by one
  Instant last_collected_;
};

}  // namespace pscd::control
