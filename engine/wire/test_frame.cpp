#include "engine/wire/test_frame.hpp"

#include <cstring>

#include "engine/wire/echo.hpp"

namespace pscd::wire {
namespace {

// RFC 8029 section 6.2.1 leaves the message types from 252 on to vendors.
constexpr std::uint8_t test_request = 252;
constexpr std::uint8_t test_return = 253;
constexpr std::size_t test_tlvs_at = 32;
// The two TLVs, as far as they never change.
constexpr std::array<std::uint32_t, 5> test_tlvs{5U << 16 | 4, pscd_enterprise, 64'513U << 16 | 20,
                                                 pscd_enterprise, pscd_signature};
constexpr std::size_t test_fields_at = test_tlvs_at + 4 * test_tlvs.size();

}  // namespace

std::optional<TestFrame> decode_test_frame(Bytes from) {
  if (from.size() < TestFrame::size || load16(&from[0]) != 1 ||
      (from[4] != test_request && from[4] != test_return))
    return std::nullopt;
  for (std::size_t i = 0; i < test_tlvs.size(); ++i) {
    if (load32(&from[test_tlvs_at + 4 * i]) != test_tlvs[i]) return std::nullopt;
  }
  const Bytes fields = from.subspan(test_fields_at);
  if (fields[8] > static_cast<std::uint8_t>(TestFrame::Route::merged)) return std::nullopt;
  return TestFrame{.returned = from[4] == test_return,
                   .handle = load32(&from[8]),
                   .sequence = load32(&from[12]),
                   .sent_ns = load64(&fields[0]),
                   .route = static_cast<TestFrame::Route>(fields[8]),
                   .member = fields[9]};
}

void encode(const TestFrame& frame, std::uint8_t* to) {
  std::memset(to, 0, TestFrame::size);
  store16(to, 1);
  to[4] = frame.returned ? test_return : test_request;
  to[5] = Echo::reply_in_channel;
  store32(to + 8, frame.handle);
  store32(to + 12, frame.sequence);
  for (std::size_t i = 0; i < test_tlvs.size(); ++i)
    store32(to + test_tlvs_at + 4 * i, test_tlvs[i]);
  store64(to + test_fields_at, frame.sent_ns);
  to[test_fields_at + 8] = static_cast<std::uint8_t>(frame.route);
  to[test_fields_at + 9] = frame.member;
}

}  // namespace pscd::wire
