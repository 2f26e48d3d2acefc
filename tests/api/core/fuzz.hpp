#pragma once

#include <cstddef>
#include <cstdint>

// Reads the bytes as a series of calls into two cores that are joined to each other. It aborts if a
// promise of psc_core.h is broken.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace pscd::test {

// The seeded test sets this, to learn when the cores have been created and when they are about to
// be destroyed.
inline void (*while_cores_exist)(bool) = [](bool) {};

}  // namespace pscd::test
