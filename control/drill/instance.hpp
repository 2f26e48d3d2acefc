// control/drill/ is the feature that rehearses the failure of one domain and measures it. This part
// runs on the slow path's thread. A drill belongs to the node and not to the client that asked for
// it, so it goes on to its end, and puts the domain back, even if that client is interrupted.
#pragma once

#include "base/loop.hpp"
#include "control/drill/run.hpp"

namespace pscd::control::drill {

class Instance final : protection::Commander {
 public:
  Instance(Node& node, protection::Instance& protection, asio::io_context& loop);

  // Throws a Refusal if the domain is not sound, or another drill is running.
  std::shared_ptr<const Run> start(const config::Domain& domain);
  // For a node that is about to stop.
  void stop();

 private:
  void make_way(const config::Domain& domain) override;

  Node& node_;
  protection::Instance& protection_;
  asio::io_context& loop_;
  std::shared_ptr<Run> run_;
  std::uint32_t next_handle_;
};

// Without an instance, as in the library, the command is refused.
void add_commands(Commands& commands, Instance* instance);

}  // namespace pscd::control::drill
