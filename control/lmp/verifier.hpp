// Verifies the connectivity of one TE link's data links: RFC 4204 section 5. They are tested one at
// a time, because a TestStatusFailure message does not say which data link it is about.
#pragma once

#include <set>

#include "control/lmp/data_link.hpp"

namespace pscd::lmp {

class Link;

class Verifier {
 public:
  explicit Verifier(Link& link) : link_(link) {}

  // These run this end's verification, in which we send the Test messages.
  void begin_run(Instant now);
  void continue_run(Instant now);
  void begin_answered(const Message& ours, const Message* answer, Instant now);
  void receive_test_status(const Message& message, Instant now);
  void end_run(std::string trouble, Instant now);
  // Drops the tests under way in both directions, without telling the far end.
  void abandon();

  // These record the results of the far end's verification, in which we listen.
  void begin_listening();
  void heard_test(DataLink& on, const Id& their_link, const Id& their_interface);
  void end_listening(bool any_failed);

  bool running() const { return run_.has_value(); }
  bool runs(std::uint32_t verify_id) const { return run_ && run_->id == verify_id; }
  // Why the last run could not be completed. It is empty if that run was.
  const std::string& trouble() const { return trouble_; }

 private:
  struct Run {
    std::uint32_t begun_by = 0;
    std::optional<std::uint32_t> id{};  // the Verify_Id, once the far end has agreed
    std::vector<std::uint32_t> left{};  // the ifIndexes to test; the last is under test
    Duration dead{};                    // how long the far end waits for a Test
    Instant next_test = never;
    Instant began{};  // when the test of the present data link began
    std::set<std::uint32_t> statuses_seen{};
    bool link_learnt = false;
  };

  void test_next(Instant now);

  Link& link_;
  std::optional<Run> run_;
  std::string trouble_;
};

}  // namespace pscd::lmp
