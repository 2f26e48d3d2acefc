// The outside of every frame on a network port (RFC 3032, RFC 5586, RFC 4448):
//
//   OAM   | Ethernet 14 | LSP label 4 | GAL 4      | channel header 4 | message
//   data  | Ethernet 14 | LSP label 4 | PW label 4 | control word 4   | client frame
//
// A pseudowire may do without the control word. The frames of an LSP with a VLAN have a tag behind
// the Ethernet addresses. label_stack.hpp reads those, and the longer stacks that routers send.
#pragma once

#include <array>

#include "engine/wire/bytes.hpp"
#include "engine/wire/drop.hpp"
#include "engine/wire/vlan.hpp"

namespace pscd::wire {

using Mac = std::array<std::uint8_t, 6>;
inline constexpr Mac point_to_point_mac{0x01, 0x00, 0x5e, 0x90, 0x00, 0x00};  // RFC 7213 section 2

enum class Label : std::uint32_t {};
inline constexpr Label gal{13};
inline constexpr std::uint32_t first_label = 16;
inline constexpr std::uint32_t last_label = (1U << 20) - 1;

inline constexpr std::uint16_t ethertype_mpls = 0x8847;
inline constexpr std::uint8_t oam_traffic_class = 7;
inline constexpr std::size_t traffic_classes = 8;

inline constexpr std::size_t inner_label_at = 18;
inline constexpr std::size_t control_word_at = 22;
inline constexpr std::size_t header_size = 26;
inline constexpr std::size_t shortest_frame = 60;

enum class Channel : std::uint16_t {
  bfd = 0x0007,  // a continuity check in the older form of RFC 5885
  loss = 0x000a,
  delay = 0x000c,
  ipv4 = 0x0021,
  continuity = 0x0022,
  verification = 0x0023,
  psc = 0x0024,
  echo = 0x0025,  // ping and trace
  pseudowire_status = 0x0027,
  fault = 0x0058,
};

constexpr bool is_continuity_check(Channel channel) {
  return channel == Channel::continuity || channel == Channel::bfd;
}
// Whether the message decides how soon traffic is switched.
constexpr bool is_urgent(Channel channel) {
  return is_continuity_check(channel) || channel == Channel::psc;
}

constexpr std::uint32_t channel_header(Channel channel) {
  return 0x1000'0000U | static_cast<std::uint16_t>(channel);
}

// How the frames of one LSP differ from the usual.
struct Framing {
  std::uint16_t vlan = 0;  // 0: they have no tag
  Channel cc_channel = Channel::continuity;
  bool operator==(const Framing&) const = default;
};

struct LabelEntry {
  Label label{};
  std::uint8_t traffic_class = 0;
  bool bottom = false;
  std::uint8_t ttl = 255;

  static constexpr std::uint32_t bottom_bit = 0x100;

  static constexpr LabelEntry decode(std::uint32_t word) {
    return {Label{word >> 12}, static_cast<std::uint8_t>(word >> 9 & 7), (word & bottom_bit) != 0,
            static_cast<std::uint8_t>(word)};
  }
  constexpr std::uint32_t encode() const {
    return static_cast<std::uint32_t>(label) << 12 | std::uint32_t{traffic_class} << 9 |
           (bottom ? bottom_bit : 0U) | ttl;
  }
  bool operator==(const LabelEntry&) const = default;
};

// A received frame's header. `control` is the channel header of OAM, or the control word of data.
struct Header {
  Drop error = Drop::none;
  Label lsp{};
  Label inner{};
  std::uint32_t control = 0;

  bool is_oam() const { return inner == gal; }
  bool has_channel_header() const { return control >> 24 == 0x10; }
  bool has_control_word() const { return control >> 28 == 0; }
  Channel channel() const { return static_cast<Channel>(control & 0xffff); }
  std::uint16_t sequence() const { return static_cast<std::uint16_t>(control); }
};

// Whether the frame is untagged, has exactly two labels, and has four bytes behind them.
[[gnu::always_inline]] inline bool has_two_labels(Bytes frame) {
  return frame.size() >= header_size && load16(&frame[ethertype_at]) == ethertype_mpls &&
         (~load32(&frame[ethernet_size]) & load32(&frame[inner_label_at]) &
          LabelEntry::bottom_bit) != 0;
}
// For such a frame. The four bytes are not judged. A call would return the header through memory,
// and stall the loads that depend on it.
[[gnu::always_inline]] inline Header read_two_labels(Bytes frame) {
  return {Drop::none, Label{load32(&frame[ethernet_size]) >> 12},
          Label{load32(&frame[inner_label_at]) >> 12}, load32(&frame[control_word_at])};
}

[[gnu::always_inline]] inline Header decode_header(Bytes frame) {
  if (!has_two_labels(frame)) {
    if (frame.size() < ethernet_size) return {Drop::too_short};
    if (load16(&frame[ethertype_at]) != ethertype_mpls) return {Drop::not_mpls};
    return {frame.size() < header_size ? Drop::too_short : Drop::bad_label_stack};
  }
  Header header = read_two_labels(frame);
  if (header.is_oam() && !header.has_channel_header()) return {Drop::bad_channel_header};
  if (!header.is_oam() && !header.has_control_word()) header.error = Drop::bad_control_word;
  return header;
}

// Like decode_header(), but any MPLS frame that is not OAM counts as data, whatever follows the LSP
// label.
inline Header decode_lsp_header(Bytes frame) {
  const Header header = decode_header(frame);
  if (header.error == Drop::not_mpls || frame.size() < control_word_at) return header;
  const auto outer = LabelEntry::decode(load32(&frame[ethernet_size]));
  const bool oam = !outer.bottom && LabelEntry::decode(load32(&frame[inner_label_at])).label == gal;
  return oam ? header : Header{Drop::none, outer.label};
}

// Writes the Ethernet header of an MPLS frame, with a tag unless `vlan` is 0. Returns the start
// moved on by that tag, from which the offsets above hold.
inline std::uint8_t* encode_ethernet(std::uint8_t* to, const Mac& destination, const Mac& source,
                                     std::uint16_t vlan = 0,
                                     std::uint8_t priority = oam_traffic_class) {
  std::memcpy(to, destination.data(), destination.size());
  std::memcpy(to + destination.size(), source.data(), source.size());
  if (vlan != 0) store32(to + ethertype_at, vlan_tag(vlan, priority));
  store16(to + tag_size_for(vlan) + ethertype_at, ethertype_mpls);
  return to + tag_size_for(vlan);
}

// Writes the labels and the channel header of an OAM frame, behind its Ethernet header.
inline void encode_channel(std::uint8_t* frame, Label lsp, Channel channel,
                           std::uint8_t traffic_class = oam_traffic_class) {
  store32(frame + ethernet_size, LabelEntry{lsp, traffic_class}.encode());
  store32(frame + inner_label_at, LabelEntry{gal, traffic_class, true, 1}.encode());
  store32(frame + control_word_at, channel_header(channel));
}

// The OAM of a section has the GAL as its only label (RFC 5586 section 4.2.1.2).
inline constexpr std::size_t section_header_size = header_size - 4;

inline bool is_section_oam(Bytes frame) {
  return frame.size() >= section_header_size && load16(&frame[ethertype_at]) == ethertype_mpls &&
         (load32(&frame[ethernet_size]) & 0xffff'f100) == LabelEntry{gal, 0, true, 0}.encode();
}

// Writes the whole header of such a frame, and returns where its message goes.
inline std::uint8_t* encode_section_header(std::uint8_t* to, const Mac& source, Channel channel) {
  encode_ethernet(to, point_to_point_mac, source);
  store32(to + ethernet_size, LabelEntry{gal, oam_traffic_class, true, 1}.encode());
  store32(to + inner_label_at, channel_header(channel));
  return to + section_header_size;
}

}  // namespace pscd::wire
