// The messages that the workers pass on to the slow path.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "engine/wire/arp.hpp"
#include "engine/wire/pw_status.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

RC_GTEST_PROP(ArpCodec, RoundTrip,
              (bool reply, Mac own, Mac other, std::uint32_t sender, std::uint32_t target)) {
  own[0] = 2;
  const Arp arp{reply, *rc::gen::inRange<std::uint16_t>(0, 4095), own, sender, other, target};
  RC_ASSERT((decode_arp(encode(arp)) == arp));
}

TEST(ArpCodec, OnlyIpv4OverEthernetFromOneHostIsTaken) {
  const test::Buffer good = test::hex(
      "ffffffffffff 020000000001 0806 0001 0800 0604 0001 020000000001 c0000201 000000000000 "
      "c0000202");
  const Arp request{.sender_mac = {2, 0, 0, 0, 0, 1}, .sender = 0xc000'0201, .target = 0xc000'0202};
  EXPECT_EQ(decode_arp(good), request);
  const auto sent = encode(request);
  EXPECT_TRUE(std::ranges::equal(std::span(sent).first(good.size()), good));
  EXPECT_FALSE(decode_arp(Bytes(good).first(41)));
  for (std::size_t at = 12; at <= 22; ++at) {
    test::Buffer bad = good;
    bad[at] ^= 5;
    EXPECT_FALSE(decode_arp(bad)) << at;
  }
}

RC_GTEST_PROP(PwStatusCodec, RoundTrip, (std::uint32_t code, std::uint16_t refresh, bool flag)) {
  const PwStatus status{code, refresh, flag};
  test::Buffer bytes(PwStatus::size + *rc::gen::inRange<std::size_t>(0, 30), 0xff);
  encode(status, bytes.data());
  const PwOamMessage message = decode_pw_oam(bytes);
  RC_ASSERT((message.status == status && !message.ignored_a_tlv));
}

TEST(PwStatusCodec, ReservedBitsAndOtherTlvsAreIgnored) {
  const auto read = [](const char* digits) {
    const PwOamMessage message = decode_pw_oam(test::hex(digits));
    return std::pair(message.status, message.ignored_a_tlv);
  };
  const std::optional<PwStatus> fault = PwStatus{6, 600};
  EXPECT_EQ(read("0258 087f c96a0004 00000006"), std::pair(fault, false));
  EXPECT_EQ(read("0258 0e00 01230002 abcd 096a0004 00000006"), std::pair(fault, true));
  for (const char* bad : {"0258", "0258 0900 096a0004 00000006", "0258 0800 096a0005 00000006",
                          "0258 0600 096a0002 0006", "0258 0200 096a"})
    EXPECT_EQ(read(bad), std::pair(std::optional<PwStatus>(), true)) << bad;
}

}  // namespace
}  // namespace pscd::wire
