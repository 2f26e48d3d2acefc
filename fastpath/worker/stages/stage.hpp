// worker/stages/ holds the steps that a service's frames pass through, one in each file. They run
// on the worker's thread. worker/forwarder.hpp lists them in order.
//
// A stage is a class with `Verdict run(StageContext&, Packet&)`, where Packet is an IngressPacket
// or an EgressPacket. An optional stage also has `bool configure(slot, const ServiceSpec&)`: see
// Pipeline.
#pragma once

#include <vector>

#include "engine/merge/early_frames.hpp"
#include "engine/merge/merge_table.hpp"
#include "engine/shard.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"
#include "fastpath/worker/io/slow_path_inbox.hpp"
#include "fastpath/worker/io/worker_port.hpp"
#include "fastpath/worker/tables/lookup_tables.hpp"
#include "fastpath/worker/tables/service_state.hpp"
#include "fastpath/worker/tables/transit_spec.hpp"

namespace pscd::fastpath {

// What a stage has decided about a frame. It is one integer, so that it stays in a register.
class Verdict {
 public:
  // The frame goes on to the next stage.
  static constexpr Verdict next() { return Verdict(next_code); }
  // The stage has sent the frame on, or has freed it.
  static constexpr Verdict taken() { return Verdict(taken_code); }
  // The forwarder frees the frame, and counts the reason, if any, on the port that it came from.
  static constexpr Verdict drop(Drop why) { return Verdict(static_cast<int>(why)); }

  bool is_next() const { return code_ == next_code; }
  bool is_taken() const { return code_ == taken_code; }
  Drop reason() const { return static_cast<Drop>(code_); }  // of a drop

 private:
  static constexpr int next_code = -1;
  static constexpr int taken_code = -2;
  explicit constexpr Verdict(int code) : code_(code) {}

  int code_;
};

// A client's frame on its way into a pseudowire.
struct IngressPacket {
  Frame frame;
  Action action{};         // from Classify::look_up()
  std::uint32_t slot = 0;  // of its service. Classify sets this and `service`.
  ServiceState* service = nullptr;
  std::uint32_t sequence = 0;
  std::uint32_t stripped = 0;  // the bytes that have been taken off it
};

// A frame on its way from an LSP that ends here to a client.
struct EgressPacket {
  Frame frame;
  wire::Header header;  // its error is unknown_channel if a GAL came below the pseudowire's label
  const LspForwarding& lsp;
  std::uint32_t lsp_slot;
  Instant now;
  std::uint32_t slot = 0;  // of its service. Demultiplex sets this and the rest.
  ServiceState* service = nullptr;
  std::uint16_t sequence = 0;
};

// The parts of its worker that a stage may use.
struct StageContext {
  std::uint8_t worker;
  const LookupTables& tables;
  Shard& shard;
  std::vector<HandoffRings*> handoffs;  // to the other workers, by their number
  merge::MergeTable& merges;
  SlowPathInbox inbox;
  LookupTables::Labels labels = tables.labels();
  merge::EarlyFrames early{merges.buffer()};
  WorkerPorts ports{};
  std::vector<ServiceState> services{};  // these three by slot
  std::vector<ServiceExtras> extras{};
  std::vector<std::uint32_t> client_tags{};  // what a service that strips its tag puts on
  std::vector<SwapEntry> swaps{};
  struct EchoWindow {
    Instant ends{};
    std::uint32_t left = 0;
  };
  std::array<EchoWindow, most_ports> echo_windows{};  // by port; see post_echo()
  Instant now{};                                      // of the burst from a client

  // Frees a frame, and counts it on a port.
  [[gnu::cold, gnu::noinline]] void drop(Frame frame, PortId port, Drop reason) const {
    ports[port].counters.drop(reason);
    rte_pktmbuf_free(frame);
  }
};

// False for a frame that its port has truncated, or has chained over several buffers.
inline bool is_whole(Frame frame) { return frame->pkt_len == frame->data_len; }

// Whether a frame that has come without a VLAN may have had one on the line.
[[gnu::cold]] inline bool hides_tag(const StageContext& context, Frame frame, std::uint16_t vlan) {
  const PortState* state = context.ports[frame->port].state();
  return vlan == 0 && state != nullptr && state->hides_tags;
}

// Returns room for a message that the slow path sends among an LSP's data, or null if it cannot go.
inline std::uint8_t* room_among_data(StageContext& context, const LspForwarding& lsp,
                                     std::size_t size) {
  WorkerPort& port = context.ports[lsp.port];
  return port.drop_reason() == Drop::none && !lsp.silence.sending ? port.oam_frame(size, true)
                                                                  : nullptr;
}

// For a whole frame.
inline void trim_front(Frame frame, std::size_t bytes) {
  frame->data_off = static_cast<std::uint16_t>(frame->data_off + bytes);
  frame->data_len = static_cast<std::uint16_t>(frame->pkt_len -= static_cast<std::uint32_t>(bytes));
}

// The two places may overlap.
inline void move_addresses(const std::uint8_t* from, std::uint8_t* to) {
  std::array<std::uint8_t, wire::ethertype_at> addresses;
  std::memcpy(addresses.data(), from, addresses.size());
  std::memcpy(to, addresses.data(), addresses.size());
}

}  // namespace pscd::fastpath
