// The daemon's backend, which has its own EAL, pools, ports and threads.
#pragma once

#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// A port's id is its position in `ports`. Throws PortError if a port cannot be opened.
std::unique_ptr<Backend> open_standalone(const DataplaneSpec& spec,
                                         const std::vector<PortSpec>& ports);

}  // namespace pscd::fastpath
