// Sessions by themselves, with no LSP behind them.
#include "engine/session/session_table.hpp"

#include <gtest/gtest.h>

#include "tests/engine/support.hpp"

namespace pscd::oam {
namespace {

using test::start;
using wire::BfdState;

// Session N is on port N, with the discriminator N + 1.
class Sessions : public testing::Test, SessionListener {
 protected:
  static constexpr Duration interval = 10ms;
  static constexpr SessionId first{0};
  static constexpr SessionId second{1};

  Sessions() {
    sessions.set_listener(*this);
    for (const SessionId id : {first, second}) sessions.add(id, config_of(id), start);
  }

  static SessionConfig config_of(SessionId id) {
    return {.port = static_cast<std::uint16_t>(id.value),
            .header = {0xab},
            .discriminator = id.value + 1,
            .interval = interval};
  }
  static test::Buffer packet(SessionId id, BfdState state, bool final = false) {
    test::Buffer bytes(wire::bfd_size);
    wire::encode(wire::Bfd{.state = state,
                           .final = final,
                           .my_discriminator = 77,
                           .your_discriminator = id.value + 1,
                           .desired_tx_us = 10'000,
                           .required_rx_us = 10'000},
                 bytes.data());
    return bytes;
  }
  void bring_up(SessionId id) {
    sessions.receive(id, packet(id, BfdState::init), start);
    sessions.receive(id, packet(id, BfdState::up, true), start);
    sessions.receive(id, packet(id, BfdState::up), start);
    changes = 0;
    arrivals.clear();
  }
  bool heartbeat(SessionId id, Duration time) {
    return sessions.receive_heartbeat(id, config_of(id).port, packet(id, BfdState::up),
                                      start + time);
  }
  int detect(Duration time) { return sessions.detect(start + time, received_until, 64); }

  test::Recorder outputs;
  SessionTable sessions{outputs, 1};
  std::array<Instant, 2> received_until{never, never};
  int changes = 0;
  std::vector<Arrival> arrivals;

 private:
  void session_changed(SessionId, Instant) override { ++changes; }
  void packet_arrived(SessionId, Arrival arrival, Instant) override { arrivals.push_back(arrival); }
};

TEST_F(Sessions, EachSendsItsOwnPacketBehindItsHeader) {
  sessions.transmit(start, 64);
  ASSERT_EQ(outputs.frames.size(), 2U);
  EXPECT_EQ(outputs.frames[1].port, 1);
  EXPECT_EQ(outputs.frames[1].bytes[0], 0xab);
  EXPECT_EQ(wire::decode_bfd(outputs.frames[1].message()).value().my_discriminator, 2U);
}

TEST_F(Sessions, TheListenerFollowsAHandshake) {
  EXPECT_FALSE(heartbeat(first, 0s));
  sessions.receive(first, packet(first, BfdState::init), start);
  sessions.receive(first, packet(first, BfdState::up, true), start);
  EXPECT_EQ(changes, 2);
  EXPECT_EQ(arrivals, (std::vector{Arrival::slow_rate, Arrival::new_session}));
}

TEST_F(Sessions, AHeartbeatRestartsTheTimerAndTellsNobody) {
  bring_up(first);
  EXPECT_TRUE(heartbeat(first, interval));
  EXPECT_EQ(sessions.take_heartbeat_count(), 1U);
  EXPECT_EQ(detect(4 * interval - 1ns), 0);
  EXPECT_EQ(changes, 0);
  EXPECT_TRUE(arrivals.empty());
  EXPECT_EQ(detect(4 * interval), 1);
  EXPECT_EQ(changes, 1);
  EXPECT_TRUE(sessions[first].bfd.lost());
  EXPECT_FALSE(heartbeat(first, 4 * interval));
}

TEST_F(Sessions, APacketIsOverdueAfterOneAndAHalfIntervals) {
  bring_up(first);
  detect(15ms - 1ns);
  EXPECT_FALSE(sessions.overdue(first));
  detect(15ms);
  EXPECT_TRUE(sessions.overdue(first));
  EXPECT_TRUE(heartbeat(first, 20ms));
  EXPECT_FALSE(sessions.overdue(first));
  EXPECT_EQ(arrivals, std::vector{Arrival::after_gap});
}

TEST_F(Sessions, APauseDoesNotCountTowardsTheTimeout) {
  bring_up(first);
  sessions.discount_pause(1s, start + 1s);
  EXPECT_EQ(detect(1s + 3 * interval - 1ns), 0);
  EXPECT_EQ(sessions.next_detection(), start + 1s + 3 * interval);
  EXPECT_EQ(detect(1s + 3 * interval), 1);
}

TEST_F(Sessions, ATimeoutWaitsUntilTheSiblingsPortHasBeenRead) {
  for (const SessionId id : {first, second}) bring_up(id);
  sessions.set_sibling(first, second);
  received_until[1] = start;
  EXPECT_EQ(detect(3 * interval), 0);
  received_until[1] = start + 15ms;
  EXPECT_EQ(detect(3 * interval), 1);
  EXPECT_TRUE(sessions.overdue(second));
}

TEST_F(Sessions, AHeldSessionSaysWhyAtOnceAndExpectsNoHeartbeat) {
  bring_up(first);
  sessions.transmit(start, 64);
  outputs.frames.clear();
  sessions.hold_down(first, wire::Diagnostic::path_down, start + 1ms);
  sessions.transmit(start + 1ms, 64);
  ASSERT_EQ(outputs.frames.size(), 1U);
  EXPECT_EQ(wire::decode_bfd(outputs.frames[0].message()).value().diagnostic,
            wire::Diagnostic::path_down);
  EXPECT_FALSE(heartbeat(first, 2ms));
}

TEST_F(Sessions, ADisabledOrRemovedSessionNeitherSendsNorTimesOut) {
  SessionConfig off = config_of(first);
  off.interval.reset();
  sessions.change(first, off, true, start);
  sessions.hold_down(first, wire::Diagnostic::path_down, start);
  sessions.retry_handshake(first, start);
  sessions.remove(second);
  EXPECT_FALSE(sessions.has(second));
  EXPECT_EQ(sessions.heartbeat_demand(), 0U);
  sessions.transmit(start + 1min, 64);
  EXPECT_TRUE(outputs.frames.empty());
  EXPECT_EQ(detect(1min), 0);
}

}  // namespace
}  // namespace pscd::oam
