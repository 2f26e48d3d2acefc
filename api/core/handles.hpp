// What the core keeps for the host's handles of one kind.
#pragma once

#include <cstdint>
#include <vector>

namespace pscd::api::core {

class Handles {
 public:
  explicit Handles(std::size_t count) : contexts_(count), marks_(count) {}

  std::size_t count() const { return marks_.size(); }
  bool has(std::uint32_t handle) const { return handle < count() && marks_[handle] % 2 == 1; }
  void* context(std::uint32_t handle) const { return contexts_[handle]; }

  // Returns the subject of the row's events. It differs from that of the row that last had the
  // handle, so the events of a row that has been removed can be told apart.
  std::uint32_t put(std::uint32_t handle, void* context) {
    contexts_[handle] = context;
    marks_[handle] |= 1;
    return subject(handle);
  }
  void remove(std::uint32_t handle) { ++marks_[handle]; }

  static std::uint32_t handle_of(std::uint32_t subject) { return subject % (1U << handle_bits); }
  bool is_current(std::uint32_t of_event) const { return of_event == subject(handle_of(of_event)); }

 private:
  static constexpr int handle_bits = 20;

  std::uint32_t subject(std::uint32_t handle) const {
    return std::uint32_t{marks_[handle]} << handle_bits | handle;
  }

  std::vector<void*> contexts_;
  std::vector<std::uint16_t> marks_;  // odd while the handle is in use
};

}  // namespace pscd::api::core
