// The timer and the measurements of an end point.
#include "engine/path/end_point.hpp"

#include <gtest/gtest.h>

#include "tests/engine/support.hpp"

namespace pscd::oam {
namespace {

using test::start;

class EndPointTest : public testing::Test {
 protected:
  EndPointTest() { session.bfd.receive({.state = wire::BfdState::init, .my_discriminator = 200}); }

  void at(Duration time) {
    mep.expire(start + time);
    mep.commit(mep.collect(session), session);
  }

  Session session{.bfd = {100, 3300us}, .enabled = true};
  std::vector<EndPoint::Extras> pool;
  EndPoint mep{{.in_label = wire::Label{100}, .measure = true}, start, pool, nullptr};
};

TEST_F(EndPointTest, TicksOnceASecondWithoutCatchingUp) {
  EXPECT_TRUE(mep.expire(start));
  EXPECT_FALSE(mep.expire(start + 999ms));
  EXPECT_TRUE(mep.expire(start + 5500ms));
  EXPECT_EQ(mep.next_deadline(), start + 6s);
}

// RFC 6374 section 4.2.5.
TEST_F(EndPointTest, AnErrorResponseEndsMeasurementForAMinute) {
  at(0s);
  EXPECT_TRUE(mep.receive_response({.response = true, .code = 0x03}, {}, 0s));
  EXPECT_TRUE(mep.measuring(wire::Channel::loss));
  EXPECT_FALSE(mep.receive_response({.response = true, .code = 0x10}, {}, 0s));
  at(59s);
  EXPECT_FALSE(mep.measuring(wire::Channel::loss));
  at(60s);
  EXPECT_TRUE(mep.measuring(wire::Channel::loss));
}

TEST_F(EndPointTest, FramesLostToAnOutageAreNotCounted) {
  const auto respond = [&](Duration time, std::uint64_t sent) {
    mep.receive_response(
        {.code = 1, .wide_counters = true, .origin = wire::ptp_timestamp(time), .values = {sent}},
        {}, time);
    at(time);
  };
  at(0s);
  respond(1s, 0);
  mep.indicate(Defect::indicated_fail, true);
  at(1s);
  respond(2s, 1000);
  mep.indicate(Defect::indicated_fail, false);
  at(2s);
  respond(3s, 2000);
  respond(4s, 2007);
  EXPECT_EQ(mep.status(session, {}).inbound.frames, 7U);
}

}  // namespace
}  // namespace pscd::oam
