// Link property correlation for one TE link: RFC 4204 section 4. The two ends exchange LinkSummary
// messages, and each compares the other's with its own. None of our properties is negotiable.
#pragma once

#include "control/lmp/data_link.hpp"

namespace pscd::lmp {

class Link;

class Correlator {
 public:
  explicit Correlator(Link& link) : link_(link) {}

  void send_summary(Instant now);
  // `answer` is null if none came.
  void summary_answered(const Message* answer, Instant now);
  void receive_summary(const Message& message);
  void adjacency_changed() { awaiting_answer_ = false; }
  // The far end's message ids start afresh.
  void far_end_restarted() {
    if (their_summary_) their_summary_->id.reset();
  }
  // Works out all that is wrong with the link, and marks the data links that do not match.
  std::vector<Notice> find_faults();

  bool awaiting_answer() const { return awaiting_answer_; }
  const std::optional<Message>& their_summary() const { return their_summary_; }

 private:
  std::pair<std::uint32_t, std::vector<DataLinkObject>> compare(const Message& theirs,
                                                                std::vector<Notice>& faults);
  void find_miswiring(std::vector<Notice>& faults) const;

  Link& link_;
  bool awaiting_answer_ = false;
  std::optional<Message> their_summary_;
  std::string rejection_;  // why the far end turned down our LinkSummary
  std::string obstacle_;   // why we cannot send one
};

}  // namespace pscd::lmp
