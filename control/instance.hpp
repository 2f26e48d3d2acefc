// A daemon's exclusive hold on its state folder and its control socket. The holds are file locks,
// which end with the process, so a restart after a crash needs no clearing up.
#pragma once

#include "control/config/model.hpp"
#include "fastpath/system.hpp"

namespace pscd::control {

class Instance {
 public:
  // Makes the folders if need be. Throws if another daemon has either.
  explicit Instance(const config::Node& node);
  ~Instance();
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  // Makes the control socket, for its owner and group only, and gives up the descriptor.
  int listen();

 private:
  std::string socket_path_;
  Descriptor state_lock_;
  Descriptor socket_lock_;
  bool listening_ = false;
};

}  // namespace pscd::control
