// One end of a protection domain: the state machine with its timers (hold-off, wait-to-restore,
// message repetition) and its alarms. The caller calls expire() at next_deadline(), and sends
// packet() whenever transmit_due() says so.
#pragma once

#include "engine/event.hpp"
#include "engine/psc/machine.hpp"

namespace pscd::psc {

struct DomainConfig {
  std::uint32_t id = 0;
  Mode mode = Mode::psc;
  ProtectionType type = ProtectionType::one_to_one;
  bool revertive = true;
  bool capabilities_tlv = false;  // in PSC mode, send one with no flags; APS mode always sends it
  bool enabled = true;            // if not, the selector stays where it is and no message is sent
  Duration wait_to_restore = 5min;
  Duration hold_off = 0ms;
  Duration rapid_interval = 3300us;
  Duration continual_interval = 5s;
  bool operator==(const DomainConfig&) const = default;
};

// What has happened to a domain. The arrays are by path.
struct History {
  std::array<std::uint32_t, 2> departures{};
  std::array<Instant, 2> departed{never, never};
  std::array<Duration, 2> selected{};  // until `since`
  Instant since;                       // the last switch, or the start
  std::uint32_t no_responses = 0;
  std::uint32_t timeouts = 0;

  std::uint32_t switchovers() const { return departures[0] + departures[1]; }
  Instant last_switch() const { return switchovers() == 0 ? never : since; }
};

struct DomainStatus {
  State state = State::N;
  Path active = Path::working;
  Message sent;
  std::optional<Message> received;
  Input command = Input::NR;
  bool frozen = false;
  bool bridges_both = false;
  Alarms alarms;
  std::uint32_t switchovers = 0;
  Instant last_switch = never;
  Instant wtr_ends = never;
  History history{};

  // An exercise is a test, and is not worth resuming.
  Orders orders() const { return {command == Input::EXER ? Input::NR : command, frozen}; }
};

class Domain {
 public:
  Domain(const DomainConfig& config, EventSink& events, Instant now,
         Path remembered = Path::working, Orders orders = {});

  // Keeps the state, unless the mode changes; then only the path and the operator's command stay.
  void reconfigure(const DomainConfig& config, Instant now);
  Verdict command(Command command, Instant now);
  // What command() would say.
  Verdict rehearse(Command command) const;
  // A silence that is `excused` may be the far end's, and not the path's. It becomes a signal fail
  // only where that keeps the traffic on the path that it has.
  void set_defects(Path path, Defects defects, Instant now, bool excused = false);
  // For a domain that has just started on protection, with a check of working that is not yet up.
  // It sends nothing and acts on no message, either of which could take it to working, until that
  // path has failed or has come up, or until end_start().
  void await_working();
  bool awaits_working() const { return start_ != Start::over; }
  void working_came_up(Instant now);
  void end_start(Instant now);
  void receive(Path path, const wire::Psc& packet, Instant now);
  void expire(Instant now);
  // Sends the three rapid messages again, for a far end that may have missed them.
  void repeat(Instant now);

  bool transmit_due(Instant now) const { return speaks() && next_message_ <= now; }
  wire::Psc packet() const;
  void transmitted(Instant now);
  // Puts off a message that found no room, without spending one of the rapid three.
  void postpone(Instant until) { next_message_ = until; }

  Instant next_deadline() const;
  const Machine& machine() const { return machine_; }
  DomainStatus status() const;

 private:
  // Where the far end is, after a silence of protection that it may have acted on and we did not.
  enum class FarEnd : std::uint8_t { in_step, unknown, on_working };

  enum class Start : std::uint8_t { over, awaits_working, awaits_message };

  bool speaks() const { return config_.enabled && start_ == Start::over; }
  bool working_failed() const { return signal_fail(defects_[ordinal(Path::working)]); }
  // Its end would send the far end to a path that is silent.
  Instant wtr_due() const { return excused_[ordinal(Path::working)] ? never : wtr_ends_; }
  bool withholds(Path path) const;
  void review_excuses();
  void obey_last_message();
  void rejoin_far_end();
  void change_mode(Instant now);
  void declare(Path path, bool new_defects_too);
  void compare_provisioning(const wire::Psc& packet, Instant now);
  void set_alarm(Alarm alarm, bool raised, Instant now);
  bool switching_forbidden() const;
  void watch_for_silence(Instant now);
  void conclude(Instant now, Cause trigger, Instant detected);
  bool paths_agree() const;
  void watch_for_response(Instant now);
  void report_switchover(Instant confirmed);

  Machine machine_;
  State state_;  // these four as last concluded, to tell what an input has changed
  Path active_;
  Message sent_;
  Orders orders_;
  std::optional<Message> received_;
  std::array<Defects, 2> defects_{};
  Alarms alarms_;
  bool bridge_mismatch_ = false;
  std::uint8_t rapid_left_ = 0;
  std::array<bool, 2> excused_{};
  Start start_ = Start::over;
  bool just_heard_ = false;  // the input being concluded is a message
  FarEnd far_end_ = FarEnd::in_step;

  Instant next_message_ = never;
  Instant wtr_ends_ = never;
  Instant hold_off_ends_ = never;
  Instant active_failed_at_;
  Instant response_due_ = never;
  Instant silence_ends_ = never;
  std::optional<SwitchedOver> unreported_;

  History history_;
  DomainConfig config_;
  EventSink* events_;
};

}  // namespace pscd::psc
