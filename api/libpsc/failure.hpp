#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>

namespace pscd::api {

// Ends a call with this errno.
struct Failure : std::runtime_error {
  Failure(int number, const std::string& why) : runtime_error(why), code(number) {}
  int code;
};

inline void expect(bool holds, const char* otherwise, int code = EINVAL) {
  if (!holds) throw Failure(code, otherwise);
}

}  // namespace pscd::api
