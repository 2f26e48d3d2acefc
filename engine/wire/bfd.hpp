// The BFD control packet (RFC 5880 section 4.1) and the source MEP-ID that follows it in a
// connectivity verification message (RFC 6428 section 3.5).
#pragma once

#include <optional>

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

enum class BfdState : std::uint8_t { admin_down, down, init, up };

enum class Diagnostic : std::uint8_t {
  none = 0,
  detection_expired = 1,
  neighbor_down = 3,
  path_down = 5,
  admin_down = 7,
  misconnectivity = 9,
};

inline constexpr std::size_t bfd_size = 24;

struct Bfd {
  BfdState state = BfdState::down;
  Diagnostic diagnostic = Diagnostic::none;
  bool poll = false;
  bool final = false;
  bool demand = false;
  std::uint8_t multiplier = 3;
  std::uint32_t my_discriminator = 0;
  std::uint32_t your_discriminator = 0;
  std::uint32_t desired_tx_us = 0;
  std::uint32_t required_rx_us = 0;
  bool operator==(const Bfd&) const = default;
};

// Applies those discard rules of RFC 5880 section 6.8.6 that need no session.
std::optional<Bfd> decode_bfd(Bytes from);
void encode(const Bfd& bfd, std::uint8_t* to);

// RFC 6370 section 7.2.2.
struct MepId {
  std::uint32_t global = 0;
  std::uint32_t node = 0;
  std::uint16_t tunnel = 0;
  std::uint16_t lsp = 0;
  bool operator==(const MepId&) const = default;
};

// The MEP-ID of a section is the id of its interface: RFC 6370 sections 4 and 7.2.1.
struct SectionId {
  std::uint32_t global = 0;
  std::uint32_t node = 0;
  std::uint32_t interface = 0;
  bool operator==(const SectionId&) const = default;
};

inline constexpr std::size_t verification_size = bfd_size + 16;

struct Verification {
  Bfd bfd;
  // At most one is set, and neither if the sender is a pseudowire.
  std::optional<MepId> source{};
  std::optional<SectionId> section{};
};

std::optional<Verification> decode_verification(Bytes from);
void encode(const Bfd& bfd, const MepId& source, std::uint8_t* to);
void encode(const Bfd& bfd, const SectionId& source, std::uint8_t* to);

}  // namespace pscd::wire
