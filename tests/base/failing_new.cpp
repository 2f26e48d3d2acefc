#include "tests/base/failing_new.hpp"

#include <dlfcn.h>

#include <new>

// It passes on to the usual one, so that the sanitizers still see every allocation as it is.
void* operator new(std::size_t size) {
  static const auto usual = reinterpret_cast<void* (*)(std::size_t)>(
      dlsym(RTLD_NEXT, sizeof size == sizeof(int) ? "_Znwj" : "_Znwm"));
  std::size_t& left = pscd::test::allocations_until_failure;
  if (left > 0 && --left == 0) throw std::bad_alloc();
  return usual(size);
}
