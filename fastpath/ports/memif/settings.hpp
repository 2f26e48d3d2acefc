// What a memif device string says.
#pragma once

#include <cstdint>
#include <string>

namespace pscd::fastpath::memif {

struct Settings {
  // Throws if the driver would refuse the string or misread it, or if it leaves no room for `mtu`.
  Settings(const std::string& given, std::uint32_t mtu);

  std::string device;  // the string to give DPDK
  std::string socket;  // the driver takes devices with the same text here to share one socket
  bool abstract;       // whether the socket has no file
  bool server;
  std::uint32_t id;
};

// Throws if the driver could not listen on the socket, or a client could not use its folder.
// It removes a socket file that nobody listens on.
void check_socket(const Settings& settings);

}  // namespace pscd::fastpath::memif
