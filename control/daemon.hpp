// A node with ports and workers of its own, as pscd runs it.
#pragma once

#include "control/instance.hpp"
#include "control/ldp/service.hpp"
#include "control/lmp/service.hpp"
#include "control/loop.hpp"
#include "control/node.hpp"

namespace pscd::control {

// The file cannot be used. The text has a line for each error.
struct BadFile : std::runtime_error {
  explicit BadFile(const std::vector<std::string>& errors);
};

class Daemon {
 public:
  // Opens the ports and starts protecting. Throws if it cannot.
  explicit Daemon(const std::string& file);
  ~Daemon();

  Node& node() { return *node_; }
  asio::io_context& loop() { return *loop_; }
  // Until SIGTERM or SIGINT.
  void run();

 private:
  void reload();
  Task handle_signals();

  std::optional<FolderLock> state_lock_;
  std::optional<ControlSocket> socket_;
  std::optional<fastpath::Dataplane> dataplane_;
  std::optional<Node> node_;
  std::optional<asio::io_context> loop_;  // after what its tasks use, and before what has sockets
  std::optional<lmp::Service> lmp_;
  std::optional<ldp::Service> ldp_;
};

}  // namespace pscd::control
