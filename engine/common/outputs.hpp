// engine/common/ holds the terms that sessions, paths and domains share: defects, protection
// states, events and the outputs below. It has no state, so any thread may use it.
#pragma once

#include "engine/common/counts.hpp"
#include "engine/common/event.hpp"

namespace pscd {

inline constexpr std::size_t most_ports = 32;

// How long the engine waits before it offers a frame again to a port that had no room.
inline constexpr Duration full_port_retry = 100us;

// The owner of a shard implements this to take its frames and events.
class Outputs : public EventSink {
 public:
  // Returns a buffer for an OAM frame of `size` bytes, or null if the port has no room now. The
  // buffer must hold at least 64 bytes, and the engine fills it before it asks for another. A frame
  // that is `with_data` must keep its place among the data frames, as loss measurement depends on
  // that.
  virtual std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) = 0;

  // The same for the check of a section. Its frame must not wait behind the OAM of the LSPs.
  virtual std::uint8_t* urgent_frame(std::uint16_t port, std::size_t size) {
    return frame(port, size, false);
  }

  // An owner whose data path does not count in LspForwarding returns its own counts of the LSP.
  virtual oam::Counts counts(std::uint32_t /*lsp*/, oam::Counts in_forwarding) const {
    return in_forwarding;
  }

 protected:
  ~Outputs() = default;
};

}  // namespace pscd
