#pragma once

#include <algorithm>
#include <deque>
#include <string>
#include <vector>

#include "engine/common/outputs.hpp"

namespace pscd::test {

inline constexpr Instant start{1h};

using Buffer = std::vector<std::uint8_t>;

// Spaces are for the reader.
inline Buffer hex(std::string digits) {
  std::erase(digits, ' ');
  Buffer bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(digits.substr(at, 2), nullptr, 16)));
  }
  return bytes;
}

// Keeps all that a table puts out.
struct Recorder final : Outputs {
  struct Frame {
    std::uint16_t port;
    Buffer bytes;

    wire::Bytes message() const { return wire::Bytes(bytes).subspan(wire::header_size); }
  };

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool) override {
    if (full) return nullptr;
    frames.push_back({port, Buffer(std::max<std::size_t>(size, 64))});
    return frames.back().bytes.data();
  }
  void report(const Event& event) override { events.push_back(event); }

  bool full = false;
  std::deque<Frame> frames;
  std::vector<Event> events;
};

// The events of one kind, in order.
template <typename Kind>
std::vector<Kind> only(const std::vector<Event>& events) {
  std::vector<Kind> found;
  for (const Event& event : events) {
    if (const auto* what = std::get_if<Kind>(&event.what)) found.push_back(*what);
  }
  return found;
}

}  // namespace pscd::test
