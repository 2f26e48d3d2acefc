// The benchmarks use the packet sockets of pscprobe, always in a network namespace.
#pragma once

#include "apps/probe/raw_socket.hpp"

namespace pscd::bench {

using probe::receive_stamped;
using probe::set_option;
using probe::stamp_arrivals;

// The calling thread stays in the namespace. With an `ethertype` of 0 nothing is received.
inline Descriptor open_raw(const std::string& netns, const std::string& interface,
                           std::uint16_t ethertype) {
  probe::enter_namespace(netns);
  return probe::open_raw(interface, ethertype);
}

}  // namespace pscd::bench
