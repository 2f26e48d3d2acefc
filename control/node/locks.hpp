// A node's exclusive hold on its state folder and its control socket. The holds are file locks,
// which end with the process, so a restart after a crash needs no clearing up. Each makes its
// folder if need be, and throws if another node has it.
#pragma once

#include "base/system.hpp"

namespace pscd::control {

class FolderLock {
 public:
  explicit FolderLock(const std::string& state_dir);

  // Takes the lock again if its file has been removed. Throws if another node was quicker.
  void renew();

 private:
  std::string state_dir_;
  Descriptor lock_;
};

class ControlSocket {
 public:
  explicit ControlSocket(const std::string& path);
  ~ControlSocket();
  ControlSocket(const ControlSocket&) = delete;
  ControlSocket& operator=(const ControlSocket&) = delete;

  // Makes the socket, for its owner and group only, and gives up the descriptor.
  int listen();

 private:
  std::string socket_path_;
  Descriptor lock_;
  bool listening_ = false;
};

}  // namespace pscd::control
