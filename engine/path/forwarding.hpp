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

struct alignas(64) LspForwarding {
  static constexpr std::uint32_t no_domain = ~0U;
  std::array<std::uint8_t, wire::inner_label_at> header{};  // Ethernet and label, class 0
  std::uint16_t port = 0;
  // The DomainTable writes these two: the LSP's role, and the slot of its domain.
  psc::Path path = psc::Path::working;
  std::uint32_t domain = no_domain;
  // The data path counts these two.
  Tally sent{};
  Tally received{};

  oam::Counts counts() const { return {sent.frames, received.frames}; }
};
static_assert(sizeof(LspForwarding) == 64);

}  // namespace pscd
