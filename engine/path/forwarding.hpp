// What the data path reads and counts for an LSP, in one cache line.
#pragma once

#include "engine/common/terms.hpp"
#include "engine/path/loss.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd {

struct Tally {
  std::uint64_t frames = 0;
  std::uint64_t octets = 0;

  void count(std::uint32_t size) {
    ++frames;
    octets += size;
  }
  Tally& operator+=(const Tally& more) {
    frames += more.frames;
    octets += more.octets;
    return *this;
  }
};

// The directions in which a drill drops the frames of an LSP.
struct Silence {
  bool receiving = false;
  bool sending = false;
};

struct alignas(64) LspForwarding {
  static constexpr std::uint32_t no_domain = ~0U;
  static constexpr std::uint32_t shared = no_domain - 1;  // it protects the domains of a 1:n group
  std::array<std::uint8_t, wire::inner_label_at> header{};  // Ethernet and label, class 0
  bool misconnected = false;  // for services that have no selector to tell them
  std::uint16_t port = 0;
  std::uint16_t vlan = 0;  // `header` leaves the tag out
  Silence silence{};
  // The DomainTable writes these two: the LSP's role, and the slot of its domain.
  psc::Path path = psc::Path::working;
  std::uint32_t domain = no_domain;
  // The data path counts these two.
  Tally sent{};
  Tally received{};

  // Writes the Ethernet header, and returns as wire::encode_ethernet() does.
  std::uint8_t* encode_ethernet(std::uint8_t* to, std::uint8_t priority) const {
    std::memcpy(to, header.data(), wire::ethertype_at);
    wire::store32(to + wire::ethertype_at, wire::vlan_tag(vlan, priority));
    to += wire::tag_size_for(vlan);
    wire::store16(to + wire::ethertype_at, wire::ethertype_mpls);
    return to;
  }
  wire::Label out_label() const {
    return wire::LabelEntry::decode(wire::load32(&header[wire::ethernet_size])).label;
  }
  oam::Counts counts() const { return {sent.frames, received.frames}; }
};
static_assert(sizeof(LspForwarding) == 64);

}  // namespace pscd
