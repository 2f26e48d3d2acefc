// DPDK's drivers for kernel interfaces do not expose their sockets. This finds them in /proc.
#pragma once

#include <sys/socket.h>

#include <filesystem>
#include <set>

namespace pscd::fastpath {

// Notes this process's sockets of one family, to tell afterwards which a driver has opened.
class SocketWatch {
 public:
  explicit SocketWatch(int family) : family_(family), before_(opened()) {}

  std::set<int> opened() const {
    std::set<int> sockets;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
      const int fd = std::stoi(entry.path().filename());
      int family = 0;
      socklen_t size = sizeof family;
      if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &family, &size) == 0 && family == family_) {
        sockets.insert(fd);
      }
    }
    return sockets;
  }

  std::set<int> added() const {
    std::set<int> sockets = opened();
    for (const int old : before_) sockets.erase(old);
    return sockets;
  }

 private:
  int family_;
  std::set<int> before_;
};

}  // namespace pscd::fastpath
