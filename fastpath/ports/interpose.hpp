// For the places where DPDK has no hook. A function that the program defines with PSCD_INTERPOSED
// replaces the shared library's function of that name, for every caller in the process.
#pragma once

#include <dlfcn.h>

#define PSCD_INTERPOSED extern "C" __attribute__((no_sanitize("thread", "address")))
#define PSCD_REAL(call) reinterpret_cast<decltype(&(call))>(dlsym(RTLD_NEXT, #call))
