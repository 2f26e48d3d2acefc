#pragma once

#include <utility>

namespace pscd {

// Calls a function when the scope ends, in whatever way. The function must not throw.
template <typename Function>
class ScopeExit {
 public:
  explicit ScopeExit(Function function) : function_(std::move(function)) {}
  ScopeExit(const ScopeExit&) = delete;
  ScopeExit& operator=(const ScopeExit&) = delete;
  ~ScopeExit() { function_(); }  // NOLINT(bugprone-exception-escape): see above

 private:
  Function function_;
};

}  // namespace pscd
