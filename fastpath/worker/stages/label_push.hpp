// Puts a frame on an LSP. The bridge uses this for a service's frames, and the forwarder for a
// host's.
#pragma once

#include <cstring>

#include "engine/shard.hpp"
#include "fastpath/worker/io/worker_port.hpp"

namespace pscd::fastpath {

// Whether the frame has the headroom for `size` more bytes, and would still fit the port's MTU.
inline bool can_push(Frame frame, std::size_t size, const WorkerPort& port) {
  return frame->pkt_len + size <= port.longest_frame() && frame->data_off >= size;
}

// Prepends `size` bytes, and writes the LSP's Ethernet header and label at their start.
// `entry_bits` are the traffic class and bottom-of-stack bits of that label. Returns the new start.
inline std::uint8_t* push_label(Frame frame, std::uint16_t size, const LspForwarding& lsp,
                                std::uint32_t entry_bits) {
  frame->data_off -= size;
  frame->data_len += size;
  frame->pkt_len += size;
  std::uint8_t* header = data_of(frame);
  std::memcpy(header, lsp.header.data(),
              16);  // one vector store; the label overwrites the last two
  wire::store32(header + wire::ethernet_size,
                wire::load32(&lsp.header[wire::ethernet_size]) | entry_bits);
  return header;
}

// The same for an LSP with a VLAN, whose tag takes the traffic class as its priority. `size` leaves
// the tag out, and the result is moved on by it.
inline std::uint8_t* push_tag_and_label(Frame frame, std::uint16_t size, const LspForwarding& lsp,
                                        std::uint32_t entry_bits) {
  std::uint8_t* header = push_label(frame, size + wire::tag_size, lsp, entry_bits);
  wire::store32(header + wire::ethertype_at, wire::vlan_tag(lsp.vlan, entry_bits >> 9 & 7));
  header += wire::tag_size;
  wire::store16(header + wire::ethertype_at, wire::ethertype_mpls);
  wire::store32(header + wire::ethernet_size,
                wire::load32(&lsp.header[wire::ethernet_size]) | entry_bits);
  return header;
}

}  // namespace pscd::fastpath
