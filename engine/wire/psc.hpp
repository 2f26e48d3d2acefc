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

// As in "SF(1,1)".
std::string to_string(Message message);

}  // namespace pscd::wire
