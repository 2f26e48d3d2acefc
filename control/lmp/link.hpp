// A TE link: RFC 4204 section 11.2. It holds the data links and the link's state, and decides when
// each of its three procedures runs: verification, property correlation and fault management.
#pragma once

#include "control/lmp/correlator.hpp"
#include "control/lmp/fault_manager.hpp"
#include "control/lmp/verifier.hpp"

namespace pscd::lmp {

class Neighbor;

class Link {
 public:
  // Numbered as lmpTeLinkOperStatus.
  enum class State : std::uint8_t { up = 1, down = 2, init = 4, degraded = 5 };
  static constexpr auto state_names =
      std::to_array<std::string_view>({"", "up", "down", "", "init", "degraded"});

  Link(Neighbor& to, std::uint32_t index, Instant now)
      : neighbor(to), counters{.since = now}, index_(index) {}
  Link(const Link&) = delete;

  void reconfigure(const LinkConfig& config, Instant now);
  void adjacency_changed(bool up);
  void far_end_restarted();
  // Begins the procedure that is due. Returns true while one is under way.
  bool advance(Instant now);
  // Takes the answer to a message of ours. `answer` is null if none came.
  void answered(const Message& ours, const Message* answer, Instant now);
  void request_verification();

  std::uint32_t index() const { return index_; }
  const LinkConfig& config() const { return config_; }
  State state() const { return state_; }
  // A verification counts as under way until the two ends have also compared its results.
  bool verifying() const {
    return verifier.running() ||
           (not_before_ == Instant{} &&
            (correlator.awaiting_answer() || due_.has_any({Due::verification, Due::summary})));
  }
  const Id& remote() const { return config_.remote.known() ? config_.remote : learnt; }
  std::vector<std::string> alarms() const;
  DataLink* find(std::uint32_t if_index);

  // The calls from here on are for the three procedures.
  enum class Due : std::uint8_t { verification, summary, request };
  static constexpr Duration retry_delay = 5s;
  void want(Due work);
  void want_later(Due work, Instant now);
  bool is_due(Due work) const { return due_.has(work); }
  void enter(State state);
  // Stores an id that the far end has given. If it is new, a LinkSummary becomes due.
  void learn(Id& known, const Id& heard);
  // Works out afresh all that is wrong with the link, and reports the faults that are new.
  void review();

  Neighbor& neighbor;
  Id learnt;  // the far end's id for the link, as its messages give it
  std::vector<DataLink> data_links;
  Counters counters;
  Verifier verifier{*this};
  Correlator correlator{*this};
  FaultManager fault_manager{*this};

 private:
  std::uint32_t index_;
  LinkConfig config_;
  State state_ = State::down;
  Flags<Due> due_;
  Instant not_before_;
  std::vector<Notice> faults_;
};

}  // namespace pscd::lmp
