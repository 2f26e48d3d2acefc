// DPDK's environment, of which a process has one.
#pragma once

#include "fastpath/spec.hpp"

namespace pscd::fastpath {

class Eal {
 public:
  // Uses hugepages if enough are free, and ordinary memory if not.
  Eal(const DataplaneSpec& spec, const std::vector<PortSpec>& ports, std::size_t megabytes);
  ~Eal();
  Eal(const Eal&) = delete;
  Eal& operator=(const Eal&) = delete;
};

}  // namespace pscd::fastpath
