#include "fastpath/ports/kernel/offload/segmenter.hpp"

#include <gtest/gtest.h>

#include <fstream>

#include "tests/fastpath/ports/kernel/offload_fuzz.hpp"
#include "tests/fastpath/ports/kernel/packets.hpp"

namespace pscd::test::packets {
namespace {

using fastpath::offload::Segmenter;

// Returns no segment if the frame is refused.
std::vector<Buffer> cut(const Buffer& frame, const Segmenter::Request& request) {
  const auto segmenter = std::make_unique<Segmenter>();
  std::ranges::copy(frame, segmenter->buffer().begin());
  const bool loaded = segmenter->load(frame.size(), request);
  EXPECT_EQ(loaded, !segmenter->empty());
  std::vector<Buffer> segments;
  while (!segmenter->empty()) segmenter->take(segments.emplace_back(segmenter->next_size()).data());
  return segments;
}

TEST(Segmenter, GivesTheFramesThatTheSenderWouldHaveBuiltOneByOne) {
  for (unsigned seed = 0; seed < 400; ++seed) {
    std::mt19937 random(seed);
    Shape shape = random_shape(random, seed % 2 == 0 ? IPPROTO_TCP : IPPROTO_UDP);
    const Buffer payload = random_bytes(random, seed < 4 ? 64'000 : 1 + random() % 4000);
    const std::size_t size = 200 + random() % 1200;
    const Built whole = build(shape, payload);

    std::vector<Buffer> expected;
    for (std::size_t at = 0; at < payload.size(); at += size) {
      const bool last = at + size >= payload.size();
      shape.flags = (at == 0 ? 0x90 : 0x10) | (last ? 0x09 : 0);
      const auto part = wire::Bytes(payload).subspan(at, last ? payload.size() - at : size);
      expected.push_back(build(shape, part).bytes);
      shape.sequence += static_cast<std::uint32_t>(size);
      ++shape.id;
    }
    const Field& field = whole.fields[0];
    ASSERT_EQ(cut(whole.unfinished(field), {shape.protocol, field.start, size}), expected) << seed;
    // A NIC that merges frames does not say where the header is.
    ASSERT_EQ(cut(whole.bytes, {shape.protocol, std::nullopt, size}), expected) << seed;
  }
}

TEST(Segmenter, RefusesAFrameThatIsNotWhatTheKernelSaid) {
  Buffer frame = build({}, Buffer(3000)).bytes;
  EXPECT_EQ(cut(frame, {IPPROTO_TCP, 34, 1000}).size(), 3U);
  EXPECT_TRUE(cut(frame, {IPPROTO_UDP, 34, 1000}).empty());
  EXPECT_TRUE(cut(frame, {IPPROTO_TCP, 36, 1000}).empty());
  EXPECT_TRUE(cut(frame, {IPPROTO_TCP, 34, 0}).empty());
  frame.pop_back();
  EXPECT_TRUE(cut(frame, {IPPROTO_TCP, 34, 1000}).empty());
}

TEST(Segmenter, RefusesGreWithSequenceNumbers) {
  Buffer frame = build({.tunnels = {{Ip::v4, Tunnel::gre, true}}}, Buffer(3000)).bytes;
  frame[34] = 0x90;  // What was the key is a sequence number.
  EXPECT_TRUE(cut(frame, {IPPROTO_TCP, std::nullopt, 1000}).empty());
}

// With PSCD_CORPUS set, this also writes the fuzzer's first inputs there.
TEST(Mutations, OfOffloads) {
  const char* corpus = std::getenv("PSCD_CORPUS");
  std::size_t segments = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    const Shape shape = random_shape(random, seed % 2 == 0 ? IPPROTO_TCP : IPPROTO_UDP);
    Built input = build(shape, random_bytes(random, 100));
    const Field field = input.fields[0];
    input.bytes = input.unfinished(field);
    input.prepend({0, 0, static_cast<std::uint8_t>(field.offset), 40});
    input.put(0, field.start);
    if (corpus != nullptr) {
      std::ofstream(corpus + std::to_string(seed), std::ios::binary)
          << std::string(input.bytes.begin(), input.bytes.end());
    }
    for (int round = 0; round < 100; ++round) {
      Buffer changed = input.bytes;
      for (auto left = 1 + random() % 3; left > 0; --left) {
        changed[random() % changed.size()] = static_cast<std::uint8_t>(random());
      }
      if (round % 10 == 0) changed.resize(random() % changed.size());
      segments += fuzz::replay_offloads(changed);
    }
  }
  EXPECT_GT(segments, 10'000U);
}

}  // namespace
}  // namespace pscd::test::packets
