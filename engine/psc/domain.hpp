// One end of a protection domain: the state machine with its timers (hold-off, wait-to-restore,
// message repetition) and its alarms. The caller calls expire() at next_deadline(), and sends
// packet() whenever transmit_due() says so.
#pragma once

#include "engine/psc/alarms.hpp"
#include "engine/psc/defect_filter.hpp"
#include "engine/psc/domain_config.hpp"
#include "engine/psc/domain_status.hpp"
#include "engine/psc/resync.hpp"

namespace pscd::psc {

class Domain {
 public:
  Domain(const DomainConfig& config, EventSink& events, Instant now,
         Path remembered = Path::working, Orders orders = {});

  // Keeps the state, unless the mode changes; then only the path and the operator's command stay.
  void reconfigure(const DomainConfig& config, Instant now);
  Verdict command(Command command, Instant now);
  // What command() would say.
  Verdict rehearse(Command command) const;
  // A `deferred` loss of continuity or carrier may be due to a far end that has stopped. The state
  // machine is told of it only where that keeps the traffic on the path that it has.
  void set_defects(Path path, Defects defects, Instant now, bool deferred = false);
  // For a domain that has just started on protection, with a session on working that is not yet up.
  // It sends nothing and acts on no message, either of which could take it to working, until that
  // path has failed or has come up, or until end_start().
  void await_working();
  bool starting() const { return resync_.starting(); }
  void working_came_up(Instant now);
  void end_start(Instant now);
  void receive(Path path, const wire::Psc& theirs, Instant now);
  void expire(Instant now);
  // Sends the three rapid messages again, for a far end that may have missed them.
  void repeat(Instant now);

  bool transmit_due(Instant now) const { return sends() && next_message_ <= now; }
  wire::Psc packet() const;
  void transmitted(Instant now);
  // Puts off a message that found no room, without spending one of the rapid three.
  void postpone(Instant until) { next_message_ = until; }
  // Whether it has been put off for ever, so that the owner must remember to send it.
  bool is_postponed() const { return sends() && next_message_ == never; }

  Instant next_deadline() const;
  const DomainConfig& config() const { return config_; }
  const Machine& machine() const { return machine_; }
  Defects defects(Path path) const { return defects_.of(path); }
  const History& history() const { return history_; }
  DomainStatus status() const;
  // Whether both bridges send each frame on one path only.
  bool sends_once() const {
    return !machine_.bridges(other(active_)) && !alarms_.has(Alarm::type_mismatch);
  }
  // Whether frames may still be on their way over the path that a planned switch has left.
  bool handing_over() const { return handover_ends_ != never && sends_once(); }

 private:
  bool sends() const { return config_.enabled && !starting(); }
  // The end of the wait would send the far end to working, so it is put off while that is silent.
  Instant wtr_due() const { return defects_.deferred(Path::working) ? never : wtr_ends_; }
  bool switching_forbidden() const {
    return !config_.enabled || alarms_.forbid_switching(config_.mode);
  }
  Reporter reporter() const { return {*events_, config_.id}; }
  void obey_last_message();
  void change_mode(Instant now);
  void restart_message_timeout(Instant now);
  void conclude(Instant now, Cause trigger, Instant detected);
  void switch_over(Instant now, Cause trigger, Instant detected);
  bool paths_agree() const;
  void watch_for_response(Instant now);
  void report_switchover(Instant confirmed);

  Machine machine_;
  State state_;  // these four are from the last conclude(), to tell what an input changed
  Path active_;
  Message sent_;
  Orders orders_;
  std::optional<Message> received_;
  Resync resync_;
  std::uint8_t rapid_left_ = 0;
  bool just_received_ = false;  // the input being concluded is a message
  bool sent_once_ = false;      // sends_once() at the last conclude()
  DefectFilter defects_;
  AlarmMonitor alarms_;

  Instant next_message_ = never;
  Instant wtr_ends_ = never;
  Instant response_due_ = never;
  Instant handover_ends_ = never;
  LastMove move_;

  History history_;
  DomainConfig config_;
  EventSink* events_;
};

}  // namespace pscd::psc
