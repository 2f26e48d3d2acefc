// Loss and delay: RFC 6374 section 4, with the degrade rule of RFC 8150.
#include <gtest/gtest.h>

#include "engine/path/delay.hpp"
#include "engine/path/responder.hpp"

namespace pscd::oam {
namespace {

using wire::Measurement;
using wire::ptp_timestamp;
using wire::TimeFormat;
using Values = std::array<std::uint64_t, 4>;

class LossTest : public testing::Test {
 protected:
  // A second in which the far end sends `sent` frames, of which `arrived` do.
  Measurement traffic(std::uint64_t sent, std::uint64_t arrived) {
    clock += 1s;
    far.sent += sent;
    near.received += arrived;
    const std::uint64_t mask = wide ? ~0ULL : 0xffff'ffff;
    return {.response = true,
            .code = 1,
            .wide_counters = wide,
            .querier_format = TimeFormat::ptp,
            .origin = ptp_timestamp(clock),
            .values = {far.sent & mask, 0, near.sent, far.received & mask}};
  }
  void take(const Measurement& response) { meter.receive(response, near.received, clock + 1ms); }
  void second(std::uint64_t sent, std::uint64_t arrived) { take(traffic(sent, arrived)); }

  // For seconds that are bad ("x") or good ("."), whether each leaves a degrade ("D") or not ("-").
  std::string judge(std::string seconds) {
    for (char& kind : seconds) {
      second(100, kind == 'x' ? 69 : 70);
      kind = meter.degraded() ? 'D' : '-';
    }
    return seconds;
  }

  LossMeter meter{{.threshold_percent = 30, .bad_seconds = 3, .good_seconds = 2}};
  Counts near;
  Counts far;
  bool wide = true;
  Duration clock = 1000s;
};

TEST_F(LossTest, TheFirstResponseIsOnlyABaseline) {
  second(5000, 0);
  EXPECT_EQ(meter.inbound().ratio, std::nullopt);
  EXPECT_EQ(meter.inbound().frames, 0U);
}

TEST_F(LossTest, CountsEachDirectionAcrossAWrap) {
  for (const auto& [is_wide, from] : {std::pair{true, ~0ULL - 50},
                                      {true, 0xffff'ffffULL - 50},
                                      {false, 0x7fff'ffffULL - 50},
                                      {false, 0x5'ffff'ffffULL - 50}}) {
    SCOPED_TRACE(from);
    meter = LossMeter({});
    wide = is_wide;
    near = far = {from, from};
    second(0, 0);
    near.sent += 200;
    far.received += 100;
    second(100, 75);
    EXPECT_EQ(meter.inbound().frames, 25U);
    EXPECT_EQ(meter.inbound().ratio, 0.25F);
    EXPECT_EQ(meter.outbound().frames, 100U);
    EXPECT_EQ(meter.outbound().ratio, 0.5F);
  }
}

TEST_F(LossTest, WideCountersHoldMoreThan32Bits) {
  second(0, 0);
  second(1ULL << 33, 0);
  EXPECT_EQ(meter.inbound().frames, 1ULL << 33);
}

TEST_F(LossTest, DegradeNeedsConsecutiveSecondsBeyondTheThreshold) {
  second(0, 0);
  EXPECT_EQ(judge("xx.xxxx.x..xx."), "-----DDDDD----");
}

TEST_F(LossTest, NegativeLossIsABadSecond) {
  for (int i = 0; i < 4; ++i) second(100, 101);
  EXPECT_TRUE(meter.degraded());
  EXPECT_LT(meter.inbound().ratio.value(), 0);
  EXPECT_EQ(meter.inbound().frames, 0U);
}

TEST_F(LossTest, AnIdleSecondIsGood) {
  EXPECT_EQ(judge(".xxx"), "---D");
  second(0, 0);
  second(0, 0);
  EXPECT_FALSE(meter.degraded());
  EXPECT_EQ(meter.inbound().ratio, 0);
}

TEST_F(LossTest, OutboundLossIsTheFarEndsDegrade) {
  for (int i = 0; i < 5; ++i) {
    near.sent += 100;
    second(100, 100);
  }
  EXPECT_EQ(meter.outbound().ratio, 1);
  EXPECT_FALSE(meter.degraded());
}

// Section 4.2.10.
TEST_F(LossTest, ALostLateOrRepeatedResponseOnlyLengthensTheInterval) {
  second(0, 0);
  const Measurement late = traffic(100, 90);
  const Measurement next = traffic(100, 90);
  take(next);
  near.received += 50;
  take(late);
  take(next);
  EXPECT_EQ(meter.inbound().frames, 20U);
  second(100, 45);
  EXPECT_EQ(meter.inbound().frames, 25U);
}

TEST_F(LossTest, ALongGapIsUnmeasurable) {
  second(0, 0);
  clock += 1min;
  second(100, 0);
  second(100, 99);
  EXPECT_EQ(meter.inbound().frames, 1U);
}

TEST_F(LossTest, AResponseFromTheFutureDoesNotBlockLaterOnes) {
  second(0, 0);
  Measurement stray = traffic(0, 0);
  stray.origin = ptp_timestamp(clock + 1h);
  take(stray);
  second(100, 99);
  EXPECT_EQ(meter.inbound().frames, 1U);
}

TEST_F(LossTest, ARestartedPeerIsNoLoss) {
  for (const bool is_wide : {true, false}) {
    meter = LossMeter({});
    wide = is_wide;
    second(5000, 5000);
    far = {};
    second(100, 100);
    second(100, 99);
    EXPECT_EQ(meter.inbound().frames, 1U);
  }
}

TEST_F(LossTest, TheCountersOfANotificationAreNotUsed) {
  second(0, 0);
  Measurement reset = traffic(100, 0);
  reset.code = 0x04;
  take(reset);
  second(100, 0);
  EXPECT_EQ(meter.inbound().frames, 0U);
}

// Sections 4.2.2 to 4.2.4.
TEST(Responder, AnswersALossQuery) {
  Measurement query = LossMeter::query(77, {.sent = 11, .received = 12}, 5s);
  EXPECT_EQ(query.values, (Values{11, 0, 0, 0}));
  EXPECT_TRUE(query.wide_counters && !query.response && !query.class_specific && !query.octets);
  const Counts counts{.sent = 0x1'0000'0021, .received = 0x1'0000'0022};
  const Measurement response = respond(query, counts, 9s).value();
  EXPECT_TRUE(response.response && response.wide_counters);
  EXPECT_EQ(response.code, 1);
  EXPECT_EQ(response.session, 77U);
  EXPECT_EQ(response.origin, ptp_timestamp(5s));
  EXPECT_EQ(response.querier_format, TimeFormat::ptp);
  EXPECT_EQ(response.values, (Values{counts.sent, 0, 11, counts.received}));

  query.wide_counters = false;
  const Measurement narrow = respond(query, counts, 9s).value();
  EXPECT_FALSE(narrow.wide_counters);
  EXPECT_EQ(narrow.code, 1);
  EXPECT_EQ(narrow.values, (Values{0x21, 0, 11, 0x22}));
}

TEST(Responder, NamesWhatItDoesNotSupport) {
  const std::pair<Measurement, int> cases[] = {
      {{.version = 1}, 0x11},
      {{.code = 1}, 0x12},
      {{.code = 9}, 0x12},
      {{.octets = true}, 0x13},
      {{.class_specific = true}, 0x13},
      {{.unsupported_tlv = true}, 0x17},
  };
  for (const auto& [query, code] : cases) {
    const Measurement response = respond(query, {}, 0s).value();
    EXPECT_EQ(response.code, code);
    EXPECT_EQ(response.version, 0);
    EXPECT_EQ(response.octets, query.octets);
    EXPECT_EQ(response.class_specific, query.class_specific);
  }
  EXPECT_FALSE(respond({.code = 2}, {}, 0s));
}

// Sections 4.3.1 to 4.3.3.
TEST(Responder, AnswersADelayQueryInItsOwnFormat) {
  Measurement query = delay_query(77, 5s);
  EXPECT_TRUE(query.class_specific && !query.response);
  EXPECT_EQ(query.values, (Values{ptp_timestamp(5s), 0, 0, 0}));
  query.querier_format = TimeFormat::ntp;
  const Measurement response = respond(query, {}, 9s).value();
  EXPECT_TRUE(response.class_specific && response.response);
  EXPECT_EQ(response.code, 1);
  EXPECT_EQ(response.querier_format, TimeFormat::ntp);
  EXPECT_EQ(response.responder_format, TimeFormat::ptp);
  EXPECT_EQ(response.preferred_format, TimeFormat::ptp);
  EXPECT_EQ(response.values, (Values{ptp_timestamp(9s), 0, ptp_timestamp(5s), ptp_timestamp(9s)}));
}

// Section 2.4.
TEST(Delay, LeavesOutTheTimeAtTheFarEnd) {
  Measurement response{
      .code = 1,
      .responder_format = TimeFormat::ptp,
      .values = {ptp_timestamp(900s + 3ms), 0, ptp_timestamp(5s), ptp_timestamp(900s)}};
  EXPECT_EQ(two_way_delay(response, 5s + 10ms), 7ms);
  EXPECT_EQ(two_way_delay(response, 5s + 2ms), std::nullopt);
  response.responder_format = TimeFormat::ntp;
  response.values[0] = response.values[3] + 0x4000'0000;
  EXPECT_EQ(two_way_delay(response, 6s), 750ms);
  response.code = 2;
  EXPECT_EQ(two_way_delay(response, 6s), std::nullopt);
  response.code = 1;
  response.responder_format = TimeFormat::null;
  EXPECT_EQ(two_way_delay(response, 6s), std::nullopt);
}

}  // namespace
}  // namespace pscd::oam
