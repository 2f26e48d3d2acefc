// A Procedure leads one measurement on the main thread. It either watches, or fails and restores
// the device in turn, and it moves the streams' tallies into the results.
#pragma once

#include "apps/probe/results.hpp"
#include "apps/probe/signals.hpp"
#include "apps/probe/traffic.hpp"

namespace pscd::probe {

class Procedure {
 public:
  Procedure(const Options& options, Signals& signals, Results& results)
      : options_(options), signals_(signals), results_(results), traffic_(options) {}

  // However it ends, the restore command has followed each fail command.
  Outcome run();

 private:
  using Directions = std::vector<std::uint32_t>;

  void await_first_frames();
  void watch();
  void collect_watched(const Directions& given_up = {});
  void repeat_failovers();
  void measure(Phase phase, unsigned run, Duration length);
  void restore();
  void execute(const std::string& role, const std::string& text);

  Duration nap();
  // Waits for frames that are sent from now on. Returns the directions in which none arrived.
  Directions await_traffic();
  // Waits until each frame that is missing now has either arrived or been counted as lost.
  void await_stragglers();
  Tally take(std::uint32_t direction, const Directions& given_up);
  void say(const std::string& line) const;

  const Options& options_;
  Signals& signals_;
  Results& results_;
  Traffic traffic_;
  bool interruptible_ = true;
  bool failed_ = false;  // the fail command has started, and the restore command has not
};

}  // namespace pscd::probe
