// One end's PSC control logic, with no notion of time: a small value that can be copied, compared
// and searched exhaustively. Domain adds the timers and the mismatch rules.
#pragma once

#include "engine/psc/priority.hpp"
#include "engine/psc/table.hpp"

namespace pscd::psc {

class Machine {
 public:
  // `remembered` is the path that was active before a restart (RFC 8234 section 4.1).
  Machine(Mode mode, ProtectionType type, bool revertive, Path remembered = Path::working);

  Verdict command(Command command);
  void signal_fail(Path path, bool on);
  void signal_degrade(Path path, bool on);
  void receive(Message message);
  void wtr_expired();
  // The two ends have named different paths for 50 ms.
  void no_response();
  // Stops or resumes switching on account of an alarm. Inputs are recorded meanwhile.
  void suspend(bool on);
  // Gives way to the far end's provisioning.
  void adapt(ProtectionType type, bool revertive);

  State state() const { return shown_ == State::N ? state_ : shown_; }
  Message message() const;
  Path selector() const { return path_; }
  bool bridges(Path path) const {
    return path == path_ || type_ != ProtectionType::one_to_one || duplicating_;
  }
  bool bidirectional() const { return type_ != ProtectionType::unidirectional; }
  bool wtr_running() const { return wtr_running_ && !wtr_overdue_; }
  bool frozen() const { return frozen_; }
  bool failed(Path path) const { return defects_.failed(path); }
  bool degraded(Path path) const { return defects_.degraded(path); }
  // The request that holds the selector where it is.
  Cause governing() const;
  // The operator command in force, or NR.
  Input active_command() const { return command_; }

  bool operator==(const Machine&) const = default;

 private:
  Input remote_request() const;
  Cause top_request() const;
  Verdict request(Input input);
  bool held() const { return frozen_ || suspended_; }
  void defects_changed();
  void evaluate();
  void evaluate_message();
  void resume();
  void look_up(Cause cause);
  void follow(Cell cell);
  void reevaluate_from(State supposed);
  void recover();
  void enter(State state);
  void conclude();

  Mode mode_;
  ProtectionType type_;
  bool revertive_;

  State state_ = State::N;
  State shown_ = State::N;  // a remote state that moves no selector: 1+1 unidirectional, PSC mode
  Path path_ = Path::working;
  Input command_ = Input::NR;
  Message remote_;
  LocalDefects defects_;
  bool first_message_waits_ = false;  // the first message has yet to be evaluated
  bool wtr_running_ = false;
  bool wtr_overdue_ = false;  // the timer expired while switching was held
  bool following_ = false;    // in DNR because the far end sent DNR, so this end sends NR
  bool duplicating_ = false;  // a 1:1 bridge sends on both paths, because of a degrade
  bool frozen_ = false;
  bool suspended_ = false;
};

}  // namespace pscd::psc
