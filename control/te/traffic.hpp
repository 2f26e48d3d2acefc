// The counters of an interface, as IF-MIB (RFC 2863) groups them.
#pragma once

#include "fastpath/worker/io/port_counters.hpp"

namespace pscd::control::te {

struct Traffic {
  Tally received;
  Tally sent;
  std::uint64_t in_errors = 0;
  std::uint64_t in_unknown = 0;
  std::uint64_t in_discards = 0;
  std::uint64_t out_errors = 0;
  std::uint64_t out_discards = 0;

  Traffic& operator+=(const Traffic& more);
};

Traffic traffic_of(const fastpath::PortCounters& counters);

}  // namespace pscd::control::te
