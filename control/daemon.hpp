// A node with ports and workers of its own, as pscd runs it.
#pragma once

#include "control/assembly.hpp"
#include "control/node/locks.hpp"
#include "control/serve/metrics_server.hpp"

namespace pscd::control {

// The file cannot be used. The text has a line for each error.
struct BadFile : std::runtime_error {
  explicit BadFile(const std::vector<std::string>& errors);
};

class Daemon {
 public:
  // Starts protecting, with the ports that can be opened. Throws if it cannot.
  explicit Daemon(const std::string& file);
  ~Daemon();

  Assembly& assembly() { return *assembly_; }
  // Until SIGTERM or SIGINT.
  void run();

 private:
  void reload();
  Task handle_signals();

  std::optional<FolderLock> state_lock_;
  std::optional<ControlSocket> socket_;
  std::optional<fastpath::Dataplane> dataplane_;
  std::optional<Assembly> assembly_;
  std::optional<MetricsServer> metrics_;
};

}  // namespace pscd::control
