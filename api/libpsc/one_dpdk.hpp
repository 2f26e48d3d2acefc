// libpsc uses DPDK's shared libraries. A host that links DPDK statically has a second copy, with an
// EAL, pools and drivers of its own, and the two cannot share buffers.
#pragma once

#include <rte_mempool.h>

namespace pscd::api {

// Throws unless the pool was made by the copy that the library uses.
void expect_our_dpdk(const rte_mempool& pool);

}  // namespace pscd::api
