#include "fastpath/ports/kernel/offload/checksum.hpp"

#include <gtest/gtest.h>

#include "tests/fastpath/ports/kernel/packets.hpp"

namespace pscd::test::packets {
namespace {

Buffer examined(Buffer frame) {
  fastpath::offload::finish_any_checksum(frame);
  return frame;
}

template <typename Check>
void for_random_frames(Check check) {
  for (unsigned seed = 0; seed < 900 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const std::array<std::uint8_t, 3> protocols{IPPROTO_TCP, IPPROTO_UDP, IPPROTO_SCTP};
    const Shape shape = random_shape(random, protocols[seed % 3]);
    check(build(shape, random_bytes(random, random() % 400)));
  }
}

TEST(Checksum, IsFinishedWhereTheKernelSays) {
  for_random_frames([](const Built& right) {
    for (const Field& field : right.fields) {
      Buffer frame = right.unfinished(field);
      ASSERT_TRUE(fastpath::offload::finish_checksum_at(frame, field.start, field.offset));
      EXPECT_EQ(frame, right.bytes);
    }
  });
}

TEST(Checksum, IsFoundAtAnyDepth) {
  for_random_frames([](const Built& right) {
    for (const Field& field : right.fields) {
      EXPECT_EQ(examined(right.unfinished(field)), right.bytes);
    }
  });
}

TEST(Checksum, ARightOrAWrongOneIsLeftAlone) {
  for_random_frames([](const Built& right) {
    EXPECT_EQ(examined(right.bytes), right.bytes);
    for (const Field& field : right.fields) {
      const Buffer wrong = right.with(field, field.unfinished ^ 1U);
      EXPECT_EQ(examined(wrong), wrong);
    }
  });
}

TEST(Checksum, APositionOutsideTheFrameIsRefused) {
  Buffer frame(60);
  EXPECT_FALSE(fastpath::offload::finish_checksum_at(frame, 43, 16));
  EXPECT_FALSE(fastpath::offload::finish_checksum_at(frame, 49, 8));
  EXPECT_EQ(frame, Buffer(60));
}

TEST(Checksum, OfZeroIsAllOnesInUdp) {
  const Shape udp{IPPROTO_UDP};
  const Built first = build(udp, Buffer(2));
  const Built right = build(udp, wire::Bytes(first.bytes).subspan(40, 2));
  ASSERT_EQ(wire::load16(&right.bytes[40]), 0xffff);
  EXPECT_EQ(examined(right.unfinished(right.fields[0])), right.bytes);
}

// A mirror port sends such datagrams, and so does VXLAN with remote checksum offload.
TEST(Checksum, ADatagramThatCarriesAnUnfinishedFrameAsItsDataKeepsIt) {
  const Built carried = build({}, Buffer(10, 1));
  const Built right = build({IPPROTO_UDP}, carried.unfinished(carried.fields[0]));
  EXPECT_EQ(examined(right.bytes), right.bytes);
  EXPECT_EQ(examined(right.unfinished(right.fields[0])), right.bytes);
}

TEST(Checksum, ATunnelHeaderThatLooksLikeIpv6HidesNothing) {
  Built right = build({.tunnels = {{Ip::v4, Tunnel::vxlan, false}}}, Buffer(100, 1));
  constexpr std::size_t inner_ethernet_at = 50;
  right.bytes[inner_ethernet_at] = 0x62;
  right.put(inner_ethernet_at + 4, right.bytes.size() - inner_ethernet_at - 40);
  EXPECT_EQ(examined(right.unfinished(right.fields[0])), right.bytes);
}

TEST(Checksum, IsFoundBehindLabelsAndBeforePadding) {
  Built labelled = build({.tags = "8847 003e"}, Buffer(10, 1));
  labelled.put(16, 0x91ff);
  Built padded = build({IPPROTO_UDP}, Buffer(1, 1));
  padded.bytes.resize(60, 0x5a);
  for (const Built& right : {labelled, padded}) {
    EXPECT_EQ(examined(right.unfinished(right.fields[0])), right.bytes);
  }
}

TEST(Checksum, AFragmentIsLeftAlone) {
  Built first = build({IPPROTO_UDP}, Buffer(16, 1));
  first.put(20, 0x2000);
  EXPECT_EQ(examined(first.unfinished(first.fields[0])), first.unfinished(first.fields[0]));
}

}  // namespace
}  // namespace pscd::test::packets
