// A TE link and its data links: RFC 4204 sections 4 to 6, 11.2 and 11.3.
#pragma once

#include <set>

#include "control/lmp/terms.hpp"

namespace pscd::lmp {

class Neighbor;

struct DataLink {
  // Numbered as the two lmpDataLink...OperStatus.
  enum class State : std::uint8_t { allocated = 1, free, down, testing };
  // The end that sends Test messages, and the end that listens.
  enum Role : std::uint8_t { active, passive };
  enum class Test : std::uint8_t { never, running, passed, failed };

  const Id& remote() const { return config.remote.known() ? config.remote : learnt; }
  State state(Role role) const;

  DataLinkConfig config;
  Id learnt{};
  Id heard{};  // in the far end's last Test
  Test before_listening = Test::never;
  std::array<Test, 2> tests{};  // by Role
  bool stray = false;           // its Test came out on another TE link
  bool mismatched = false;
  bool failed_here = false;
  bool failed_there = false;
  std::optional<std::uint32_t> status_id{};  // of the message that last said so
  bool told_since_asked = false;

  std::uint32_t tests_sent = 0;
  std::uint32_t tests_received = 0;
  std::array<std::uint32_t, 2> passes{};  // by Role
  std::array<std::uint32_t, 2> failures{};
  Instant since{};
};

class Link {
 public:
  // Numbered as lmpTeLinkOperStatus.
  enum class State : std::uint8_t { up = 1, down, init = 4, degraded };
  static constexpr auto state_names =
      std::to_array<std::string_view>({"", "up", "down", "", "init", "degraded"});

  Link(Neighbor& neighbor, std::uint32_t index, Instant now)
      : counters{.since = now}, neighbor_(neighbor), index_(index) {}

  // link.cpp: its states, and the order of its work.
  void reconfigure(const LinkConfig& config, Instant now);
  void adjacency_changed(bool up);
  void far_end_restarted();
  // Begins what is due. True while it has a procedure under way.
  bool advance(Instant now);
  // The answer to a message of ours, or null if none came.
  void answered(const Message& ours, const Message* answer, Instant now);
  void request_verification();

  // link_summary.cpp
  void receive_summary(const Message& message);

  // link_verify.cpp
  bool verifies(std::uint32_t verify_id) const { return run_ && run_->id == verify_id; }
  void receive_test_status(const Message& message, Instant now);
  void begin_listening();
  void end_listening(bool any_failed);
  void heard_test(DataLink& on, const Id& their_link, const Id& their_interface);

  // link_faults.cpp
  void set_failed(DataLink& data_link, bool failed);
  void tell_status(Instant now);
  void receive_status(const Message& message);
  void receive_status_request(const Message& message);

  std::uint32_t index() const { return index_; }
  const LinkConfig& config() const { return config_; }
  State state() const { return state_; }
  // Until the two ends have also compared what it found.
  bool verifying() const {
    return run_ || (not_before_ == Instant{} &&
                    (awaiting_summary_answer_ || due_.has_any({Due::verification, Due::summary})));
  }
  const Id& remote() const { return config_.remote.known() ? config_.remote : learnt_; }
  std::vector<std::string> alarms() const;
  DataLink* find(std::uint32_t if_index);

  std::vector<DataLink> data_links;
  Counters counters;

 private:
  enum class Due : std::uint8_t { verification, summary, status, request };
  struct Run {
    std::uint32_t begun_by = 0;
    std::optional<std::uint32_t> id{};  // once the far end has agreed
    std::vector<std::uint32_t> left{};  // ifIndexes, the one under test last
    Duration dead{};                    // how long the far end waits for a Test
    Instant next_test = never;
    Instant began{};  // on the present data link
    std::set<std::uint32_t> statuses_seen{};
    bool link_learnt = false;
  };

  static constexpr Duration rest = 5s;  // before trying again

  void want(Due work);
  void want_later(Due work, Instant now);
  void enter(State state);
  void learn(Id& known, const Id& heard);
  void review();
  void send_summary(Instant now);
  std::pair<std::uint32_t, std::vector<DataLinkObject>> compare(const Message& theirs,
                                                                std::vector<Notice>& faults);
  void begin_run(Instant now);
  void test_next(Instant now);
  void continue_run(Instant now);
  void end_run(std::string trouble, Instant now);
  void find_miswiring(std::vector<Notice>& faults) const;
  bool manages_faults() const;
  void withdraw_indication(DataLink& data_link);
  void send_status(bool transmit, Instant now);
  std::vector<ChannelStatus> statuses(bool transmit, const std::vector<Id>& only = {}) const;
  bool take_statuses(const std::vector<ChannelStatus>& statuses, std::optional<std::uint32_t> id);

  Neighbor& neighbor_;
  std::uint32_t index_;
  LinkConfig config_;
  State state_ = State::down;
  Id learnt_;
  Flags<Due> due_;
  Instant not_before_;
  bool awaiting_summary_answer_ = false;
  bool owes_localisation_ = false;
  std::optional<Message> their_summary_;
  std::optional<Run> run_;
  std::string rejection_;
  std::string run_trouble_;
  std::string lack_;  // that keeps us from sending a LinkSummary
  std::vector<Notice> faults_;
};

}  // namespace pscd::lmp
