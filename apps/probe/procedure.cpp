// This file holds the steps of a watch and of repeated failovers, and the waits between them.
#include "apps/probe/procedure.hpp"

#include <fmt/format.h>

#include <functional>
#include <iostream>

#include "apps/probe/command.hpp"
#include "apps/probe/report.hpp"
#include "base/text.hpp"

namespace pscd::probe {
namespace {

constexpr Duration status_period = 10s;
// Somebody who has pressed Ctrl-C should not have to sit out the whole time-out.
constexpr Duration timeout_when_interrupted = 2s;

struct Interruption : std::exception {};

std::string names_of(const std::vector<std::uint32_t>& silent) {
  if (silent.size() > 1) return "in either direction";
  return fmt::format("from {}", direction_name(silent.front()));
}

// It notices when frames stop arriving in one direction, long before the outage has a length.
class SilenceAlarm {
 public:
  // Returns true once for each silence.
  bool rings(std::uint64_t last_received, Duration passed) {
    if (std::exchange(last_received_, last_received) != last_received) silence_ = {};
    return std::exchange(silence_, silence_ + passed) < 1s && silence_ >= 1s;
  }

 private:
  std::uint64_t last_received_ = 0;
  Duration silence_{};
};

}  // namespace

Outcome Procedure::run() {
  Outcome outcome;
  try {
    if (!traffic_.real_time()) say("Without CAP_SYS_NICE the sender may often be late.");
    await_first_frames();
    options_.watches() ? watch() : repeat_failovers();
  } catch (const Interruption&) {
    outcome.interrupted = true;
  } catch (const std::exception& error) {
    outcome.add_error(error.what());
  }
  try {
    if (failed_) say("Running the restore command before stopping.");
    if (failed_) restore();
  } catch (const std::exception& error) {
    outcome.add_error(error.what());
  }
  return outcome;
}

void Procedure::await_first_frames() {
  if (const Directions silent = await_traffic(); !silent.empty()) {
    throw std::runtime_error(
        fmt::format("no frames arrived {} in {}; check the cables, the VLAN and the device's MTU",
                    names_of(silent), format_duration(options_.timeout)));
  }
  // What a device loses while it learns the addresses is not part of the measurement.
  await_stragglers();
  for (const std::uint32_t direction : directions) take(direction, {});
  say("Frames are arriving in both directions.");
}

void Procedure::watch() {
  interruptible_ = false;  // a signal is the usual end of a watch
  say(options_.duration ? "Watching for " + format_duration(*options_.duration) + "."
                        : "Watching until interrupted.");
  const auto now = std::chrono::steady_clock::now;
  const Instant began = now();
  const Instant end = options_.duration ? began + *options_.duration : never;
  std::array<SilenceAlarm, 2> alarms;
  for (Instant next_status = began + status_period; now() < end && !signals_.interrupted();) {
    const Duration passed = nap();
    collect_watched();
    for (const std::uint32_t direction : directions) {
      const auto last = traffic_.with(direction, std::mem_fn(&Stream::last_received));
      if (alarms[direction].rings(last, passed))
        say(fmt::format("No frames are arriving from {}.", direction_name(direction)));
    }
    if (now() < next_status) continue;
    next_status = now() + status_period;
    Counts both;
    for (const auto& [key, summary] : results_.summaries()) {
      both.received += summary.counts.received;
      both.lost += summary.counts.lost;
    }
    say(fmt::format("After {}s: {} frames received, {} lost.", (now() - began) / 1s, both.received,
                    both.lost));
  }
  const Directions silent = await_traffic();
  await_stragglers();
  collect_watched(silent);
  if (!silent.empty())
    throw std::runtime_error("traffic had not returned " + names_of(silent) + " at the end");
}

void Procedure::collect_watched(const Directions& given_up) {
  for (const std::uint32_t direction : directions) {
    for (const Measurement& outage : results_.add_watched(direction, take(direction, given_up)))
      say(describe(outage, options_, unix_offset()));
  }
}

void Procedure::repeat_failovers() {
  measure(Phase::baseline, 0, options_.settle);
  for (unsigned run = 1; run <= options_.runs; ++run) {
    nap();           // a signal that has come by now spares the device another failure
    failed_ = true;  // even a command that fails may have done half of its work
    execute("fail", options_.fail);
    measure(Phase::failure, run, options_.hold);
    restore();
    measure(Phase::restoration, run, options_.settle);
  }
}

// The phase lasts for `length` from the return of traffic. A command may take effect later than it
// ends, so traffic is awaited again, and no outage is split between two phases.
void Procedure::measure(Phase phase, unsigned run, Duration length) {
  Directions silent = await_traffic();
  if (silent.empty()) {
    for (Duration waited{}; waited < length;) waited += nap();
    silent = await_traffic();
  }
  await_stragglers();
  // Both are taken before either is printed, since printing may block.
  const std::array tallies{take(0, silent), take(1, silent)};
  for (const std::uint32_t direction : directions) {
    say(describe(results_.add_phase(phase, run, direction, tallies[direction]), options_,
                 unix_offset()));
  }
  if (silent.empty()) return;
  throw std::runtime_error(fmt::format("traffic did not return {} within {}, in the {}{}",
                                       names_of(silent), format_duration(options_.timeout),
                                       phase_name(phase),
                                       run == 0 ? "" : fmt::format(" of run {}", run)));
}

void Procedure::restore() try {
  failed_ = false;
  execute("restore", options_.restore);
} catch (const std::exception& error) {
  throw std::runtime_error(fmt::format("{}, so the fault may still be in place", error.what()));
}

// A signal lets the command finish. Killing an `ssh` would leave its far end racing the next one.
void Procedure::execute(const std::string& role, const std::string& text) {
  Command command(text);
  bool told = signals_.interrupted();
  for (Duration waited{}; !command.ended(); waited += signals_.nap()) {
    if (waited >= options_.command_timeout) {
      throw std::runtime_error(fmt::format("the {} command was killed after {}", role,
                                           format_duration(options_.command_timeout)));
    }
    if (signals_.interrupted() && !std::exchange(told, true))
      say(fmt::format("Waiting for the {} command to end.", role));
  }
  if (const std::string failure = command.failure(); !failure.empty())
    throw std::runtime_error(fmt::format("the {} command {}", role, failure));
}

Duration Procedure::nap() {
  const Duration passed = signals_.nap();
  if (interruptible_ && signals_.interrupted()) throw Interruption();
  return passed;
}

Procedure::Directions Procedure::await_traffic() {
  Duration limit = options_.timeout;
  std::array<std::uint64_t, 2> marks{};
  // One more frame may have left already, without having been counted.
  for (const std::uint32_t direction : directions)
    marks[direction] = traffic_.with(direction, std::mem_fn(&Stream::last_sent)) + 1;
  Directions silent(directions.begin(), directions.end());
  for (Duration waited{}; !silent.empty() && waited < limit;) {
    waited += nap();
    if (signals_.interrupted()) limit = std::min(limit, waited + timeout_when_interrupted);
    std::erase_if(silent, [&](std::uint32_t direction) {
      return traffic_.with(direction, std::mem_fn(&Stream::last_received)) > marks[direction];
    });
  }
  return silent;
}

void Procedure::await_stragglers() {
  std::array<std::uint64_t, 2> marks{};
  for (const std::uint32_t direction : directions)
    marks[direction] = traffic_.with(direction, std::mem_fn(&Stream::last_received));
  for (const std::uint32_t direction : directions) {
    const auto settled = [&](Stream& stream) { return stream.settled_before(marks[direction]); };
    while (!traffic_.with(direction, settled)) nap();
  }
}

Tally Procedure::take(std::uint32_t direction, const Directions& given_up) {
  const bool give_up = std::ranges::find(given_up, direction) != given_up.end();
  return traffic_.with(direction, [&](Stream& s) { return give_up ? s.give_up() : s.take(); });
}

void Procedure::say(const std::string& line) const {
  if (!options_.quiet) std::cerr << line + '\n';
}

}  // namespace pscd::probe
