// control/ping/ is the feature of ping and trace, on the slow path's thread. The workers only pass
// the messages to and fro, so no number of them can delay a continuity check.
#pragma once

#include "control/ping/run.hpp"

namespace pscd::control::ping {

class Instance {
 public:
  Instance(Node& node, protection::Instance& protection);

  // The run goes on for as long as the caller keeps it.
  std::shared_ptr<const Run> start(const Test& test);
  // Answers the requests that have come, and carries the runs on. Returns when to call it again.
  Duration tick(Instant now);

  struct Counts {
    std::uint64_t answered = 0;
    std::uint64_t limited = 0;  // the requests that were over the rate
  };
  const Counts& counts() const { return counts_; }

 private:
  void take(const fastpath::EchoMessage& message, std::vector<fastpath::OutgoingEcho>& replies);

  Node& node_;
  protection::Instance& protection_;
  Facts facts_;
  std::vector<std::weak_ptr<Run>> runs_;
  std::uint32_t next_handle_;
  Allowance requests_{1};
  Allowance replies_{2};
  Counts counts_;
};

// Without an instance, as in the library, the commands are refused.
void add_commands(Commands& commands, Instance* instance);

}  // namespace pscd::control::ping
