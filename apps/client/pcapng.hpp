// Writes one Ethernet interface's frames. DPDK's writer needs DPDK, which pscctl does not load.
#pragma once

#include <cstdint>
#include <string>

#include "base/system.hpp"

namespace pscd::pscctl {

class Pcapng {
 public:
  // The path "-" is standard output. Only its owner can read the file, since it holds clients'
  // traffic. Every call may throw std::system_error.
  Pcapng(const std::string& path, const std::string& interface);
  void add(std::int64_t unix_ns, bool outgoing, const std::string& hex);
  void flush();

 private:
  void write_block(std::uint32_t type, const std::string& body);

  std::string path_;
  Descriptor file_;
  std::string unwritten_;
};

}  // namespace pscd::pscctl
