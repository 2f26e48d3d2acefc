// The status protocol of RFC 6478, and the client links that follow it.
#include <gtest/gtest.h>

#include <random>

#include "control/service/client_link.hpp"
#include "control/service/status_exchange.hpp"

namespace pscd::control::service {
namespace {

using wire::PwStatus;
using Times = std::vector<Duration>;

struct PwStatusTest : testing::Test {
  // When it sends its own status.
  Times sent_until(Duration end) {
    Times times;
    while (exchange.next_deadline() <= zero + end) {
      const Instant now = exchange.next_deadline();
      const auto message = exchange.poll(now);
      if (message) last = *message;
      if (message && !message->acknowledgement) times.push_back(now - zero);
    }
    return times;
  }

  const Instant zero{1h};
  StatusExchange exchange{0, zero};
  PwStatus last;
};

TEST_F(PwStatusTest, AFaultIsSentThreeTimesAndThenRefreshedButItsEndIsNot) {
  EXPECT_EQ(sent_until(1000s), (Times{0s, 1s, 2s}));
  exchange.set_own(6, zero + 1000s);
  EXPECT_EQ(sent_until(2300s), (Times{1000s, 1001s, 1002s, 1602s, 2202s}));
  EXPECT_EQ(last, (PwStatus{6, 600}));
  exchange.set_own(0, zero + 2300s);
  EXPECT_EQ(sent_until(9000s), (Times{2300s, 2301s, 2302s}));
}

TEST_F(PwStatusTest, AnAcknowledgementEndsTheRepeatsAndMaySetTheNextRefresh) {
  exchange.set_own(6, zero);
  EXPECT_EQ(sent_until(0s), Times{0s});
  exchange.receive({2, 30, true}, zero);
  EXPECT_EQ(sent_until(1s), Times{1s}) << "that was for another status";
  exchange.receive({6, 30, true}, zero + 1s);
  EXPECT_EQ(sent_until(670s), (Times{601s, 631s, 661s}));
  EXPECT_EQ(last, (PwStatus{6, 30}));
  exchange.set_own(0, zero + 670s);
  EXPECT_EQ(sent_until(670s), Times{670s});
  exchange.receive({0, 0, true}, zero + 670s);
  EXPECT_EQ(exchange.next_deadline(), never);
}

TEST_F(PwStatusTest, AFarFaultIsAcknowledgedAndTimesOut) {
  sent_until(10s);
  exchange.receive({6, 10}, zero + 10s);
  sent_until(44'999ms);
  EXPECT_EQ(last, (PwStatus{6, 10, true}));
  EXPECT_EQ(exchange.far(), 6U);
  sent_until(45s);
  EXPECT_EQ(exchange.far(), 0U);
  exchange.receive({1, 0}, zero + 50s);
  sent_until(100h);
  EXPECT_EQ(exchange.far(), 1U);
  exchange.receive({0, 600}, zero + 100h);
  sent_until(100h);
  EXPECT_EQ(last, (PwStatus{0, 0, true}));
}

TEST_F(PwStatusTest, AFarEndThatHasRestartedHearsOfOurFaultAgain) {
  exchange.set_own(6, zero);
  sent_until(3s);
  exchange.receive({6, 600}, zero + 3s);
  EXPECT_EQ(sent_until(4s), Times{});
  exchange.receive({0, 600}, zero + 4s);
  EXPECT_EQ(sent_until(4s), Times{4s});
}

// Cables fail and are repaired at random. The parameter is the time that a link takes to come up.
using ClientLinks = testing::TestWithParam<Duration>;
INSTANTIATE_TEST_SUITE_P(QuickAndSlow, ClientLinks, testing::Values(4s, 25s));

TEST_P(ClientLinks, TheTwoEndsNeverLockEachOtherDown) {
  struct End {
    ClientLink link;
    bool cable = true;
    Instant up_from{};
    bool reports = false;
  };
  std::mt19937 random(1);
  std::array<End, 2> ends;
  Instant now{1h};
  const auto is_up = [&](const End& end) { return now >= end.up_from; };
  const auto run = [&](Duration time) {
    for (const Instant until = now + time; now < until; now += 100ms) {
      const std::array heard{ends[1].reports, ends[0].reports};
      for (std::size_t i = 0; i < 2; ++i) {
        End& end = ends[i];
        if (!end.cable || end.link.held()) end.up_from = now + GetParam();
        if (const bool hold = end.link.should_hold(heard[i], is_up(end)); hold != end.link.held())
          end.link.set_held(hold, now);
        end.reports = end.link.has_failed(is_up(end), now);
      }
    }
  };
  for (int round = 0; round < 100; ++round) {
    for (auto changes = random() % 6; changes > 0; --changes) {
      ends[random() % 2].cable ^= true;
      run(100ms * (random() % (random() % 2 == 0 ? 4 : 200)));
    }
    run(GetParam() < ClientLink::time_to_come_up ? 100s : 400s);
    for (int second = 0; second < 20; ++second, run(1s)) {
      for (const End& end : ends) ASSERT_EQ(is_up(end), ends[0].cable && ends[1].cable) << round;
    }
  }
}

}  // namespace
}  // namespace pscd::control::service
