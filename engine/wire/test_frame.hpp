// The test frame of a drill, and its return. Each is an echo message (RFC 8029 section 3) of a
// vendor's private type, with a fixed layout so that a worker can answer it:
//
//   | fixed part 32 | Vendor Enterprise Number TLV 8 | private TLV 24 |
#pragma once

#include <optional>

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

struct TestFrame {
  static constexpr std::size_t size = 64;
  // Where it is sent and taken.
  enum class Route : std::uint8_t {
    same_lsp,  // it returns on the LSP that brought it
    selected,  // as a service's frames are
    merged,    // as a hitless service's are
  };

  bool returned = false;
  std::uint32_t handle = 0;
  std::uint32_t sequence = 0;
  std::uint64_t sent_ns = 0;  // on the clock of the node that began it
  Route route = Route::same_lsp;
  std::uint8_t member = 0;  // the domain's number in a 1:n group
  bool operator==(const TestFrame&) const = default;
};

// Empty for any other message.
std::optional<TestFrame> decode_test_frame(Bytes from);
void encode(const TestFrame& frame, std::uint8_t* to);

}  // namespace pscd::wire
