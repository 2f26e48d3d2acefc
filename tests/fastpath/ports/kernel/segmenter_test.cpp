#include "fastpath/ports/kernel/segmenter.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "fastpath/ports/kernel/checksum.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {
namespace {

using namespace fastpath;

const std::string ethernet = "020000000002 020000000001";
const std::string tcp = "1388 1389 ffffff00 00000001 5099 ffff 0000 0000";  // CWR, ACK, PSH, FIN

// RFC 1071: all ones, over bytes that include a right checksum.
std::uint32_t sum(wire::Bytes bytes, std::uint32_t total = 0) {
  for (std::size_t i = 0; i < bytes.size(); ++i) total += bytes[i] * (i % 2 == 0 ? 256U : 1U);
  while (total > 0xffff) total = (total & 0xffff) + (total >> 16);
  return total;
}

std::uint32_t transport_sum(const IpPacket& packet) {
  const auto length = static_cast<std::uint32_t>(packet.segment.size());
  return sum(packet.segment, sum(packet.addresses) + packet.protocol + length);
}

TEST(Segmenter, CutsTcpOverEitherIpIntoValidSegments) {
  for (const char* ip : {"8100 0005 0800 4500 0be0 0001 4000 4006 0000 c6336401 c6336402",
                         "86dd 60000000 0bcc 0640 20010db8000000000000000000000001"
                         "20010db8000000000000000000000002"}) {
    Buffer payload(3000);
    std::iota(payload.begin(), payload.end(), std::uint8_t{0});
    const Buffer head = hex(std::string(ethernet).append(ip).append(tcp));
    const auto segmenter = std::make_unique<Segmenter>();
    std::ranges::copy(payload, std::ranges::copy(head, segmenter->buffer().begin()).out);
    EXPECT_FALSE(segmenter->load(head.size() + 2999, 1500));
    ASSERT_TRUE(segmenter->load(head.size() + 3000, 1500));

    Buffer joined;
    Buffer flags;
    while (!segmenter->empty()) {
      Buffer frame(1518);
      frame.resize(segmenter->take(frame.data()));
      const IpPacket packet = find_ip(frame).value();
      EXPECT_LE(packet.header.size() + packet.segment.size(), 1500U);
      EXPECT_TRUE(packet.header.size() == 40 || sum(packet.header) == 0xffff);
      EXPECT_EQ(transport_sum(packet), 0xffffU);
      EXPECT_EQ(wire::load32(&packet.segment[4]), std::uint32_t(0xffffff00 + joined.size()));
      flags.push_back(packet.segment[13]);
      joined.insert(joined.end(), packet.segment.begin() + 20, packet.segment.end());
    }
    EXPECT_EQ(joined, payload);
    EXPECT_EQ(flags, hex("90 10 19"));
  }
}

TEST(Checksum, OnlyAnUnfinishedOneIsTouched) {
  const std::string head = ethernet + "0800 4500 001d 0001 0000 4011 0000 c6336401 c6336402";
  Buffer unfinished = hex(head + "1388 1389 0009 5485 78");
  finish_checksum(unfinished);
  EXPECT_EQ(transport_sum(find_ip(unfinished).value()), 0xffffU);
  for (const char* other : {"1388 1389 0009 0000 78", "1388 1389 0009 dead 78", "1388"}) {
    Buffer frame = hex(head + other);
    finish_checksum(frame);
    EXPECT_EQ(frame, hex(head + other));
  }
}

}  // namespace
}  // namespace pscd::test
