// Writes one Ethernet interface's frames. DPDK's writer needs DPDK, which pscctl does not load.
#pragma once

#include <fstream>
#include <string>

namespace pscd::pscctl {

class Pcapng {
 public:
  // "-" is standard output. All throw std::system_error.
  Pcapng(const std::string& path, const std::string& interface);
  void add(std::int64_t unix_ns, bool outgoing, const std::string& hex);
  void flush();

 private:
  void write_block(std::uint32_t type, const std::string& body);

  std::string path_;
  std::ofstream file_;
  std::ostream& out_;
};

}  // namespace pscd::pscctl
