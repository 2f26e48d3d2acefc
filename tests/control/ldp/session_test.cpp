#include <gmock/gmock.h>

#include "tests/control/ldp/network.hpp"
#include "tests/control/tshark.hpp"

namespace pscd::ldp::test {
namespace {

Message mapping_of(std::uint32_t address, std::uint32_t label, Type type = Type::mapping) {
  return {
      .type = type, .fecs = {{Fec::of_prefix, {to_address(Ipv4{address}), 32}}}, .label = label};
}

struct LdpSession : testing::Test, Network {
  std::vector<Status> notified() const {
    std::vector<Status> all;
    for (const Message& each : a.sent_of(Type::notification)) all.push_back(each.report->status);
    return all;
  }
};

TEST_F(LdpSession, TheHigherAddressConnectsAndTheLowerValuesHold) {
  a.config.entities[1].keep_alive_s = 9;
  z.config.entities[1].pdu_length = 300;
  z.config.entities[1].hold_s = 6;
  restart(a);
  restart(z);
  run(10min);
  EXPECT_EQ(std::pair(a.calls, z.calls), std::pair(0, 1));
  for (End* end : {&a, &z}) {
    ASSERT_TRUE(end->up());
    EXPECT_EQ(end->session().keep_alive_s(), 9);
    EXPECT_EQ(end->session().pdu_length(), 300);
    EXPECT_EQ(end->session().adjacencies.at(1).hold_s, 6);
    EXPECT_TRUE(end->session().bindings.addresses().contains(to_address(end->target)));
  }
}

TEST_F(LdpSession, EachTimerEndsItWithItsOwnStatus) {
  run(1s);
  a.reads = false;
  run(40s);
  EXPECT_THAT(notified(), testing::ElementsAre(Status::keep_alive_expired));
  a.reads = true;
  run(20s);
  ASSERT_TRUE(a.up());
  hellos_pass = false;
  run(46s);
  EXPECT_TRUE(a.speaker->sessions.empty());
  EXPECT_EQ(a.speaker->entities.at(1).sent[Status::hold_expired] +
                a.speaker->entities.at(1).received[Status::hold_expired],
            1);
}

TEST_F(LdpSession, RejectionsBackOffFromFifteenSecondsToTwoMinutes) {
  z.config.entities[1] = {.target = a.address, .threshold = 2};
  restart(z);
  std::vector<Duration> waits;
  for (Instant last = now; waits.size() < 6; now += 100ms) {
    for (const auto& [from, to] : {std::pair(&a, &z), {&z, &a}}) {
      from->speaker->expire(now);
      for (const Buffer& hello : std::exchange(from->hellos, {}))
        to->speaker->receive_hello(from->address, "", hello, now);
    }
    if (!z.calling) continue;
    waits.push_back(now - std::exchange(last, now));
    z.session().connected(now);
    z.session().receive(a.speaker->reject(z.address), now);
  }
  EXPECT_THAT(std::span(waits).subspan(1), testing::ElementsAre(15s, 30s, 60s, 120s, 120s));
  EXPECT_EQ(std::ranges::count(z.notices, Notice::threshold_exceeded, &Notice::kind), 4);
}

TEST_F(LdpSession, ItReturnsSoonAfterEitherEndRestarts) {
  run(1s);
  for (End* end : {&a, &z}) {
    restart(*end);
    run(2s);
    EXPECT_TRUE(a.up() && z.up());
  }
}

TEST_F(LdpSession, AHelloFromAStrangerIsIgnored) {
  z.speaker->expire(now);
  EXPECT_FALSE(a.speaker->receive_hello(Ipv4{0xc000'0209}, "", z.hellos.at(0), now));
  EXPECT_FALSE(a.speaker->receive_hello(z.address, "eth0", z.hellos.at(0), now));
  EXPECT_TRUE(a.speaker->sessions.empty());
}

TEST_F(LdpSession, AForgedHelloNeitherEndsASessionNorGetsRoundItsPassword) {
  const auto hello = [&](bool targeted, Ipv4 lsr, std::uint32_t transport) {
    return encode(
        Pdu{{lsr}, {{.type = Type::hello, .hello = Hello{15, targeted}, .transport = transport}}});
  };
  a.config.entities = {{1, {.target = z.address, .password = "x"}}, {2, {.interface = "eth0"}}};
  a.speaker->configure(a.config, now);
  EXPECT_FALSE(
      a.speaker->receive_hello(z.address, "eth0", hello(false, z.address, 0xc000'0209), now));
  EXPECT_FALSE(
      a.speaker->receive_hello(z.address, "eth0", hello(false, Ipv4{9}, 0xc000'0202), now));
  EXPECT_TRUE(a.speaker->receive_hello(z.address, "eth0", hello(false, Ipv4{9}, 0xc000'0209), now));
  run(1s);
  EXPECT_FALSE(a.speaker->receive_hello(z.address, "", hello(true, Ipv4{8}, 0xc000'0208), now));
  run(1s);
  EXPECT_TRUE(a.up());
}

TEST_F(LdpSession, EachMalformationGetsItsNotification) {
  // A PDU from z, in hexadecimal; the status that RFC 5036 section 3.5.1.2 gives; whether it is
  // fatal.
  const auto pdu = [](const std::string& rest) {
    return fmt::format("0001{:04x}c00002020000{}", 6 + rest.size() / 2, rest);
  };
  const auto mapping = [&](const std::string& tlvs) {
    return pdu(fmt::format("0400{:04x}00000007{}", 4 + tlvs.size() / 2, tlvs));
  };
  const std::string fec = "01000005020001080a", label = "0200000400000011";
  const std::vector<std::tuple<std::string, std::uint32_t, bool>> cases{
      {"0002000e", 0x02, true},
      {"0001000d", 0x03, true},
      {"00011001", 0x03, true},
      {"0001000ec000020900000201000400000007", 0x01, true},
      {pdu("0201000500000007"), 0x05, true},
      {pdu("0201000300000007"), 0x05, true},
      {pdu("0999000400000007"), 0x04, false},
      {pdu("8999000400000007"), 0, false},
      {mapping(fec + "0200000500000011"), 0x07, true},
      {mapping(fec + "020000020011"), 0x08, true},
      {mapping(fec + "0200000400100000"), 0x08, true},
      {mapping("01000005020001210a" + label), 0x08, true},
      {mapping(fec + label + "09990000"), 0x06, false},
      {mapping(fec + label + "49990000"), 0x06, false},
      {mapping(fec + label + "c9990000"), 0, false},
      {mapping(fec), 0x16, false},
      {mapping("0100000177" + label), 0x0c, false},
      {mapping("01000005020009080a" + label), 0x17, false},
      {pdu("0401000d00000007" + fec), 0x0d, false}};
  for (const auto& [hex, status, fatal] : cases) {
    SCOPED_TRACE(hex);
    Network net;
    net.run(1s);
    net.a.session().receive(pscd::test::from_hex(hex), net.now);
    EXPECT_EQ(net.a.up(), !fatal);
    EXPECT_EQ(net.a.session().bindings.prefixes().size(), hex.ends_with("c9990000") ? 1 : 0);
    net.run(10ms);
    const auto said = net.a.sent_of(Type::notification);
    ASSERT_EQ(said.size(), status == 0 ? 0 : 1);
    if (status != 0) {
      EXPECT_EQ(std::pair(said[0].report->status, said[0].report->fatal),
                std::pair(Status{status}, fatal));
    }
  }
}

TEST_F(LdpSession, AStreamParsesTheSameWhereverItIsSplit) {
  run(1s);
  Buffer stream;
  for (const auto& messages : {std::vector{mapping_of(1, 21), mapping_of(2, 22)},
                               {mapping_of(1, 21, Type::withdraw)},
                               {mapping_of(3, 23)}}) {
    std::ranges::copy(encode(Pdu{{z.address}, messages}), std::back_inserter(stream));
  }
  for (std::size_t at = 0; at <= stream.size(); ++at) {
    tell_a({{.type = Type::withdraw, .fecs = {{Fec::wildcard}}}});
    ASSERT_TRUE(a.speaker->fecs.by_number.empty());
    a.session().receive(wire::Bytes(stream).first(at), now);
    a.session().receive(wire::Bytes(stream).subspan(at), now);
    EXPECT_THAT(a.session().bindings.prefixes(),
                testing::ElementsAre(testing::Pair(testing::_, 22), testing::Pair(testing::_, 23)));
  }
}

TEST_F(LdpSession, ALabelThatIsReplacedOrWithdrawnIsReleased) {
  run(1s);
  tell_a({mapping_of(1, 21), mapping_of(1, 22), mapping_of(1, 99, Type::withdraw)});
  run(10ms);
  EXPECT_EQ(a.session().bindings.prefixes().begin()->second, 22);
  const auto releases = a.sent_of(Type::release);
  ASSERT_EQ(releases.size(), 2);
  EXPECT_EQ(std::pair(*releases[0].label, *releases[1].label), std::pair(21U, 99U));
}

TEST_F(LdpSession, BindingsBeyondTheLimitAreGivenBack) {
  run(1s);
  for (std::uint32_t address = 0; address < most_bindings + 128;) {
    std::vector<Message> batch;
    while (batch.size() < 128) batch.push_back(mapping_of(address++, 20));
    tell_a(batch);
  }
  run(10ms);
  EXPECT_TRUE(a.up());
  EXPECT_EQ(a.session().bindings.prefixes().size(), most_bindings);
  EXPECT_EQ(a.sent_of(Type::release).size(), 128);

  // Wildcards, each of which searches them all, are taken a few at a time.
  Buffer stream;
  for (int i = 0; i < 100; ++i)
    std::ranges::copy(
        encode(
            Pdu{{z.address}, {{.type = Type::withdraw, .fecs = {{Fec::wildcard}}, .label = 99}}}),
        std::back_inserter(stream));
  const std::uint64_t before = a.session().messages_received;
  a.session().receive(stream, now);
  a.session().receive({}, now);
  EXPECT_TRUE(a.session().behind());
  EXPECT_EQ(a.session().messages_received, before + 4);
}

TEST_F(LdpSession, APeerThatDoesNotReadHoldsLittle) {
  run(1s);
  z.reads = false;
  for (std::uint32_t pw_id = 1; pw_id <= 10'000; ++pw_id) a.offer(pw_id, Offer{100 + pw_id});
  run(10s);
  EXPECT_LT(a.session().unsent().size(), 70'000);
  z.reads = true;
  largest_piece = 10'000;
  run(1s);
  EXPECT_EQ(z.session().pseudowires.mapped(), 10'000);
  EXPECT_LE(std::ranges::max(a.pdus, {}, &Buffer::size).size(), 4096);
}

TEST_F(LdpSession, WhatWasNegotiatedHoldsWhenAnotherEntityTakesItOver) {
  a.config.entities[1].keep_alive_s = 9;
  a.config.entities[1].pdu_length = 300;
  a.config.entities[2] = {.interface = "m"};
  restart(a);
  run(1s);
  ASSERT_TRUE(a.up());
  const Buffer on_link =
      encode(Pdu{{z.address}, {{.type = Type::hello, .hello = Hello{15, false, false}}}});
  ASSERT_TRUE(a.speaker->receive_hello(z.address, "m", on_link, now));
  a.config.entities.erase(1);
  a.speaker->configure(a.config, now);
  ASSERT_TRUE(a.up());
  EXPECT_EQ(a.session().entity, 2);
  EXPECT_EQ(a.session().keep_alive_s(), 9);
  EXPECT_EQ(a.session().pdu_length(), 300);
}

}  // namespace
}  // namespace pscd::ldp::test
