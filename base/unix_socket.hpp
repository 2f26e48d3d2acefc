#pragma once

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "base/system.hpp"

namespace pscd {

// Calls connect or bind with a path. Returns what that returned.
inline int with_path(int (*call)(int, const sockaddr*, socklen_t), int socket,
                     const std::string& path) {
  sockaddr_un address{AF_UNIX, {}};
  if (path.size() >= sizeof address.sun_path) {
    errno = ENAMETOOLONG;
    return -1;
  }
  path.copy(address.sun_path, path.size());
  return call(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address);
}

// Removes a socket file that nobody listens on. True if the path is now free.
inline bool remove_stale_socket(const std::string& path) {
  struct stat file {};
  if (lstat(path.c_str(), &file) != 0) return true;
  // A datagram socket learns whether somebody listens without becoming their client.
  const Descriptor probe(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  return S_ISSOCK(file.st_mode) && with_path(connect, probe.get(), path) != 0 &&
         errno == ECONNREFUSED && unlink(path.c_str()) == 0;
}

}  // namespace pscd
