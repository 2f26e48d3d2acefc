// Lets a test make one allocation fail. Its executable must have failing_new.cpp.
#pragma once

#include <cstddef>

namespace pscd::test {

// Each operator new on this thread counts it down, and the one that reaches 0 throws. 0 is off.
inline thread_local std::size_t allocations_until_failure = 0;

}  // namespace pscd::test
