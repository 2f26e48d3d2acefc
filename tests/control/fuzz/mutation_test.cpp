// Keeps the fuzz targets working, on real messages with a few bytes changed.
#include <gtest/gtest.h>

#include <fstream>

#include "engine/wire/echo.hpp"
#include "tests/control/fuzz/targets.hpp"
#include "tests/control/ldp/network.hpp"
#include "tests/control/lmp/network.hpp"

namespace pscd::fuzz {
namespace {

using Input = std::vector<std::uint8_t>;

// With PSCD_CORPUS set, it also writes its inputs under that name, for libFuzzer to start from.
std::size_t mutate(const std::vector<Input>& messages, std::size_t (*replay)(wire::Bytes),
                   std::uint8_t allowed) {
  std::mt19937 random(1);
  std::size_t decoded = 0;
  for (int round = 0; round < 300; ++round) {
    Input input;
    for (int record = 0; record < 6; ++record) {
      Input message = messages[random() % messages.size()];
      for (auto changes = random() % 3; changes > 0; --changes)
        message[random() % message.size()] ^= static_cast<std::uint8_t>(1U << random() % 8);
      input.insert(input.end(), {static_cast<std::uint8_t>(random() & allowed),
                                 static_cast<std::uint8_t>(message.size())});
      input.insert(input.end(), message.begin(), message.end());
    }
    decoded += replay(input);
    if (const char* name = std::getenv("PSCD_CORPUS"))
      std::ofstream(name + std::to_string(round)) << std::string(input.begin(), input.end());
  }
  return decoded;
}

TEST(Mutations, OfLmp) {
  lmp::test::Network net;
  net.cut = {22};
  net.start();
  std::vector<Input> messages;
  messages.reserve(net.samples.size());
  for (const auto& [type, bytes] : net.samples) messages.push_back(bytes);
  EXPECT_GT(mutate(messages, replay_lmp, 0xff), 900);
}

TEST(Mutations, OfEcho) {
  const wire::Echo trace{.fec = wire::Fec::of_lsp({}, {}),
                         .source = 2,
                         .downstream = wire::Downstream{},
                         .pad = {2, 0}};
  const wire::Echo service{.fec = wire::Fec::of_pseudowire(2, {}, {}),
                           .row = wire::RowReport{"s", "d"}};
  EXPECT_GT(mutate({encode(trace), encode(service)}, replay_echo, 0xff), 900);
}

TEST(Mutations, OfLdp) {
  ldp::test::Network net;
  for (const ldp::Offer offer : {ldp::Offer{200}, {200, true, 1500, 1}, {201, false}}) {
    net.a.offer(7, ldp::Offer{100});
    net.z.offer(7, offer);
    net.run(1s);
  }
  net.z.sent.push_back({.type = ldp::Type::mapping,
                        .fecs = {{ldp::Fec::of_prefix, {to_address(net.z.address), 32}}},
                        .label = 3});
  net.z.sent.push_back(
      {.type = ldp::Type::hello, .hello = ldp::Hello{3, true}, .transport = 0xc000'0202});
  std::vector<Input> messages;
  messages.reserve(net.z.sent.size());
  for (const ldp::Message& message : net.z.sent) messages.push_back(encode(message));
  EXPECT_GT(mutate(messages, replay_ldp, 0xfe), 900);
}

}  // namespace
}  // namespace pscd::fuzz
