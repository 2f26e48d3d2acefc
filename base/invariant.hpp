// Checks of what the code takes to be always true. A broken invariant is a fault in pscd, never a
// result of bad input, so it ends the process with the place and the rule that was broken.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace pscd {

[[noreturn, gnu::cold]] inline void broken_invariant(const char* rule, const char* file, int line) {
  // The descriptor is written directly, because `stderr` may lead to a queue that nobody will
  // empty.
  dprintf(2, "pscd: %s:%d: broken invariant: %s\n", file, line, rule);
  std::abort();
}

// Checked in every build.
constexpr void invariant(bool holds, const char* rule, const char* file = __builtin_FILE(),
                         int line = __builtin_LINE()) {
  if (!holds) [[unlikely]]
    broken_invariant(rule, file, line);
}

#ifdef _GLIBCXX_ASSERTIONS
inline constexpr bool checks_each_packet = true;
#else
inline constexpr bool checks_each_packet = false;
#endif

// For code that runs for each packet. It is checked only in the builds that check the bounds of
// the standard containers, which the sanitizer builds do.
constexpr void packet_invariant(bool holds, const char* rule, const char* file = __builtin_FILE(),
                                int line = __builtin_LINE()) {
  if constexpr (checks_each_packet) invariant(holds, rule, file, line);
}

}  // namespace pscd
