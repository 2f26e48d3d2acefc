// Asks for a cache line ahead of its use.
//
// GCC takes a function that only prefetches to have no effect, and deletes the calls to it. The
// empty assembly statements here count as an effect, and add no instruction.
#pragma once

namespace pscd {

[[gnu::always_inline]] inline void prefetch_to_read(const void* address) {
  __builtin_prefetch(address, 0);
  asm volatile("");
}

[[gnu::always_inline]] inline void prefetch_to_write(const void* address) {
  __builtin_prefetch(address, 1);
  asm volatile("");
}

}  // namespace pscd
