// The PSC message: RFC 6378 section 4.2, RFC 7324 section 2, RFC 7271 section 9.1.
#pragma once

#include <optional>
#include <string>

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

enum class Request : std::uint8_t {
  NR = 0,
  DNR = 1,
  RR = 2,
  EXER = 3,
  WTR = 4,
  MS = 5,
  SD = 7,
  SF = 10,
  FS = 12,
  LO = 14,
};

enum class ProtectionType : std::uint8_t {
  unidirectional = 1,  // 1+1, permanent bridge
  one_to_one = 2,      // 1:1, selector bridge
  one_plus_one = 3,    // 1+1, permanent bridge
  one_to_n = 4,        // no message has this value: 1:n is sent as 1:1 with one_to_n_capability
};

// What the RFCs write as REQ(FPath,Path). The two fields count in opposite directions: FPath 1
// names the working path, Path 1 the protection path.
struct Message {
  Request request = Request::NR;
  std::uint8_t fpath = 0;
  std::uint8_t path = 0;
  bool operator==(const Message&) const = default;
};

inline constexpr std::uint32_t aps_capabilities = 0xf800'0000;

// This flag is pscd's own. It says that FPath and Path are the numbers of the members of a 1:n
// group. A far end that does not know it sees a mismatch, and must not switch (RFC 7271 section
// 9.1.1).
inline constexpr std::uint32_t one_to_n_capability = 0x0000'0100;

struct Psc {
  Message message;
  ProtectionType type = ProtectionType::one_to_one;
  bool revertive = true;
  std::optional<std::uint32_t> capabilities{};

  std::size_t size() const { return capabilities ? 16 : 8; }
  bool operator==(const Psc&) const = default;
};

std::optional<Psc> decode_psc(Bytes from);
void encode(const Psc& psc, std::uint8_t* to);

// A 1:n group also says which members it has, in a TLV of pscd's own: one bit for each number.
using Members = std::array<std::uint64_t, 4>;
inline constexpr std::size_t members_size = 36;
// Appends the TLV to the message that encode() has written at `to`.
void append_members(const Psc& psc, const Members& members, std::uint8_t* to);
// For a message that decode_psc() has accepted.
std::optional<Members> decode_members(Bytes from);

// As in "SF(1,1)".
std::string to_string(Message message);

}  // namespace pscd::wire
