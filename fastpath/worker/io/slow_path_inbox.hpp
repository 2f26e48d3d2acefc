// The received messages that a worker leaves for the slow path's thread. Each kind has a ring of
// its own, so that a flood of one cannot crowd out another.
#pragma once

#include "base/spsc.hpp"
#include "engine/wire/arp.hpp"
#include "engine/wire/pw_status.hpp"
#include "fastpath/worker/io/port_state.hpp"

namespace pscd::fastpath {

struct LmpTestMessage {
  PortId port = 0;
  wire::Label lsp{};  // zero if it came on the port itself, not on an LSP
  std::array<std::uint8_t, 56> message{};
};

struct ArpMessage {
  PortId port = 0;
  wire::Arp arp{};
};

struct StatusMessage {
  std::uint32_t service = 0;  // its id
  wire::PwOamMessage message{};
};

// A request or a reply of ping or trace.
struct EchoMessage {
  wire::Label lsp{};
  wire::Label pseudowire{};  // zero if it came on the LSP's own channel
  std::uint8_t ttl = 0;      // of the LSP's label
  std::uint16_t size = 0;
  Instant at{};
  std::array<std::uint8_t, 1536> bytes{};
};

struct SlowPathInbox {
  // A host's worker is not `in_use`, since none of these protocols runs there.
  explicit SlowPathInbox(bool in_use)
      : lmp_tests(in_use ? 1024 : 1),
        arp(in_use ? 4096 : 1),
        statuses(in_use ? 8192 : 1),
        echoes(in_use ? 1024 : 1) {}

  Spsc<LmpTestMessage> lmp_tests;
  Spsc<ArpMessage> arp;
  Spsc<StatusMessage> statuses;
  Spsc<EchoMessage> echoes;
};

// Returns the drop to count.
template <typename Message>
Drop post(Spsc<Message>& ring, const Message& message) {
  return ring.push({&message, 1}) == 1 ? Drop::none : Drop::handoff_full;
}

}  // namespace pscd::fastpath
