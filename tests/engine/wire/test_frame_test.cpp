#include "engine/wire/test_frame.hpp"

#include <gtest/gtest.h>

#include <random>

#include "engine/wire/echo.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

test::Buffer bytes_of_test_frame(const TestFrame& frame) {
  test::Buffer bytes(TestFrame::size, 0xff);
  encode(frame, bytes.data());
  return bytes;
}

TEST(TestFrame, IsAnEchoMessageOfAPrivateTypeWithTheEnterpriseNumber) {
  const test::Buffer bytes = bytes_of_test_frame(
      {true, 0x0102'0304, 7, 0x1122'3344'5566'7788, TestFrame::Route::merged, 9});
  EXPECT_EQ(
      bytes,
      test::hex("0001 0000 fd 04 00 00 01020304 00000007 0000000000000000 0000000000000000"
                "0005 0004 00007ed9 fc01 0014 00007ed9 70736364 1122334455667788 02 09 0000"));
  EXPECT_EQ(decode_echo(bytes), std::nullopt) << "ping must not answer it";
  EXPECT_EQ(decode_test_frame(encode(Echo{.pad = test::Buffer(64, 2)})), std::nullopt);
}

TEST(TestFrame, ComesBackAsItWentAndNoShorterOrForeignMessageIsOne) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 2000; ++round) {
    const TestFrame frame{random() % 2 == 0,
                          static_cast<std::uint32_t>(random()),
                          static_cast<std::uint32_t>(random()),
                          random(),
                          static_cast<TestFrame::Route>(random() % 3),
                          static_cast<std::uint8_t>(random())};
    test::Buffer bytes = bytes_of_test_frame(frame);
    ASSERT_EQ(decode_test_frame(bytes), frame);
    ASSERT_EQ(decode_test_frame(Bytes(bytes).first(random() % bytes.size())), std::nullopt);
    bytes[32 + random() % 20] ^= static_cast<std::uint8_t>(1 + random() % 255);
    ASSERT_EQ(decode_test_frame(bytes), std::nullopt);
  }
}

}  // namespace
}  // namespace pscd::wire
