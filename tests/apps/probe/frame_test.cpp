// These tests hold the reader of frames to its properties, on inputs from fixed seeds.
#include <gtest/gtest.h>

#include <fstream>
#include <random>

#include "tests/apps/probe/fuzz.hpp"

namespace pscd::probe {
namespace {

using Buffer = std::vector<std::uint8_t>;
using fuzz::own_id;

Buffer frame_of(const Payload& payload, std::uint16_t vlan = 0) {
  Buffer frame(wire::shortest_frame);
  encode(frame, {{2, 0, 0, 0, 0, 1}, {2, 0, 0, 0, 0, 2}, vlan}, payload);
  return frame;
}

Buffer with_provider_tag(Buffer frame) {
  frame.insert(frame.begin() + wire::ethertype_at, {0x88, 0xa8, 0, 9});
  return frame;
}

Payload any_payload(std::mt19937_64& random) {
  return {own_id, static_cast<std::uint32_t>(random()), random(),
          Duration(static_cast<Duration::rep>(random() >> 1))};
}

TEST(ProbeFrame, HasTheAddressesTheTagAndTheEthertypeInFront) {
  const Buffer frame = frame_of({own_id, 1, 2, 3ns}, 100);
  EXPECT_EQ(Buffer(frame.begin(), frame.begin() + 20),
            (Buffer{2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x81, 0, 0, 100, 0x88, 0xb5, 0x01, 0x23}));
}

TEST(ProbeFrame, IsReadBehindUpToTwoTags) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 1000; ++i) {
    const Payload payload = any_payload(random);
    const Buffer tagged = frame_of(payload, static_cast<std::uint16_t>(1 + random() % 4094));
    ASSERT_EQ(decode(frame_of(payload), own_id), payload);
    ASSERT_EQ(decode(tagged, own_id), payload);
    ASSERT_EQ(decode(with_provider_tag(tagged), own_id), payload);
    ASSERT_FALSE(decode(with_provider_tag(with_provider_tag(tagged)), own_id));
  }
}

TEST(ProbeFrame, OfAnotherProbeOrWithANegativeTimeIsIgnored) {
  EXPECT_FALSE(decode(frame_of({own_id + 1, 0, 1, 1s}), own_id));
  EXPECT_FALSE(decode(frame_of({own_id, 0, 1, Duration::min()}), own_id));
}

TEST(ProbeFrame, IsIgnoredIfAnyOfItsFieldsIsCutOff) {
  const Buffer whole = frame_of({own_id, 0, 1, 1s}, 5);
  for (std::ptrdiff_t size = 0; size <= std::ssize(whole); ++size) {
    const Buffer part(whole.begin(), whole.begin() + size);
    EXPECT_EQ(decode(part, own_id).has_value(), size >= 50) << size;
  }
}

TEST(ProbeFrame, IsIgnoredIfAnyBitOfItsFieldsIsFlipped) {
  std::mt19937_64 random(2);
  for (int i = 0; i < 50; ++i) {
    const Buffer whole = frame_of(any_payload(random));
    for (std::size_t bit = 0; bit < whole.size() * 8; ++bit) {
      Buffer damaged = whole;
      damaged[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
      ASSERT_EQ(decode(damaged, own_id).has_value(), bit / 8 < 12 || bit / 8 >= 46) << bit;
    }
  }
}

// With PSCD_CORPUS set, this also writes the fuzzer's first inputs.
TEST(Mutations, OfProbe) {
  std::mt19937_64 random(3);
  const char* corpus = std::getenv("PSCD_CORPUS");
  std::size_t accepted = 0;
  for (int round = 0; round < 200; ++round) {
    Buffer input;
    for (std::uint64_t i = 0; i < 15; ++i) {
      const Buffer frame = frame_of({own_id, 0, 3 * i + random() % 6, 1s}, i % 4 == 0 ? 7 : 0);
      input.insert(input.end(), {static_cast<std::uint8_t>(random()), wire::shortest_frame});
      input.insert(input.end(), frame.begin(), frame.end());
    }
    if (corpus != nullptr && round < 20) {
      std::ofstream(corpus + std::to_string(round))
          .write(reinterpret_cast<const char*>(input.data()), std::ssize(input));
    }
    for (int i = 0; i < round % 20; ++i)
      input[random() % input.size()] = static_cast<std::uint8_t>(random());
    accepted += fuzz::replay(input);
  }
  // The mutations both reach the stream and trouble the reader.
  EXPECT_GT(accepted, 1000U);
  EXPECT_LT(accepted, 2900U);
}

}  // namespace
}  // namespace pscd::probe
