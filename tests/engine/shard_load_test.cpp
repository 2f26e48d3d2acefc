// Heartbeats when the core or a port cannot keep up: all are a little late, and none is very late.
#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using wire::Channel;

class LoadedShard : public ShardTest {
 protected:
  static constexpr std::uint16_t count = 8192;
  static constexpr std::size_t plenty = count;

  // All sessions up, and their heartbeats spread by the jitter. Every other one is on port 0, and
  // the rest are dealt to `others` more.
  explicit LoadedShard(std::uint16_t others = 1) : other_ports(others) {
    room.fill(plenty);
    config = {};
    for (std::uint16_t lsp = 0; lsp < count; ++lsp) {
      config.lsps.push_back({.id = lsp,
                             .port = port_of(lsp),
                             .in_label = wire::Label{100U + lsp},
                             .out_label = wire::Label{100U + lsp}});
    }
    build();
    for (std::uint16_t lsp = 0; lsp < count; ++lsp) hear(lsp, peer(lsp, wire::BfdState::init));
    while (shard->next_deadline() <= now) shard->poll(now, start);
    for (std::uint16_t lsp = 0; lsp < count; ++lsp) {
      wire::Bfd packet = peer(lsp, wire::BfdState::up);
      packet.final = true;
      hear(lsp, packet);
      hear(lsp, peer(lsp, wire::BfdState::up));
    }
    longest_silence(50us, 0, plenty);
  }

  std::uint16_t port_of(std::uint16_t lsp) const {
    return static_cast<std::uint16_t>(lsp % 2 == 0 ? 0 : 1 + lsp / 32 % other_ports);
  }

  void hear(std::uint16_t lsp, const wire::Bfd& packet) {
    std::array<std::uint8_t, 64> bytes{};
    wire::encode(packet, bytes.data());
    EXPECT_EQ(shard->receive(lsp, port_of(lsp), Channel::continuity, bytes, now), Drop::none);
  }

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) override {
    if (room[port] == 0) return nullptr;
    --room[port];
    return ShardTest::frame(port, size, with_data);
  }

  // Runs 60 ms of passes. Each takes `pass`, hears `heard` heartbeats, and finds `room_each` on
  // each port. Continuity is not judged.
  Duration longest_silence(Duration pass, int heard, std::size_t room_each) {
    Duration longest{};
    for (const Instant until = now + 60ms; now < until; now += pass) {
      for (int i = 0; i < heard; ++i) {
        hear(next_heard, peer(next_heard, wire::BfdState::up));
        if (++next_heard == count) next_heard = 0;
      }
      room.fill(room_each);
      if (shard->next_deadline() <= now) shard->poll(now, start);
      for (const Frame& one : std::exchange(frames, {})) {
        if (wire::decode_header(one.bytes).channel() != Channel::continuity) continue;
        Instant& last = last_sent[wire::decode_bfd(one.message())->my_discriminator - 100];
        longest = std::max(longest, now - std::exchange(last, now));
      }
    }
    return std::max(longest, now - std::ranges::min(last_sent));
  }

  std::uint16_t other_ports;
  std::array<std::size_t, most_ports> room{};
  std::vector<Instant> last_sent = std::vector<Instant>(count, start);
  std::uint16_t next_heard = 0;
};

class UnevenlyLoadedShard : public LoadedShard {
 protected:
  UnevenlyLoadedShard() : LoadedShard(8) {}
};

// In the next four, one heartbeat for every session takes 6.4 ms. Beyond that, a session can lose
// its place only by the jitter, and wait for the next pass.
constexpr Duration one_round = 6400us + 3300us / 4;

TEST_F(LoadedShard, ASlowCoreSendsInTheOrderDue) {
  EXPECT_LE(longest_silence(200us, 0, plenty), one_round + 200us);
}

TEST_F(UnevenlyLoadedShard, TheBusiestPortWaitsNoLongerThanTheRest) {
  EXPECT_LE(longest_silence(200us, 0, plenty), one_round + 200us);
}

TEST_F(LoadedShard, APortWithLittleRoomServesInTheOrderDue) {
  EXPECT_LE(longest_silence(50us, 0, 32), one_round + 50us);
}

TEST_F(LoadedShard, ASlowCoreSendsAsManyAsItHears) {
  EXPECT_LE(longest_silence(400us, 512, plenty), one_round + 400us);
}

TEST_F(LoadedShard, ItCatchesUpOnceThereIsRoom) {
  longest_silence(50us, 0, 0);
  longest_silence(50us, 0, plenty);
  EXPECT_LE(longest_silence(50us, 0, plenty), interval + 500us);
}

TEST_F(LoadedShard, AnLspMovedFromAFullPortToABusyOneGetsItsTurn) {
  constexpr std::uint16_t moved = count / 2;
  longest_silence(50us, 0, 0);
  full[0] = true;
  config.lsps[moved].port = 1;
  shard->put_lsp(moved, config.lsps[moved], now, now);
  const Instant moved_at = now;
  longest_silence(50us, 0, 16);
  EXPECT_GE(last_sent[moved], moved_at);
}

class WaitingHeartbeat : public ShardTest {
 protected:
  WaitingHeartbeat() {
    config.domains.clear();
    settle();
    full[working] = true;
    run(interval);
    frames.clear();
  }
};

TEST_F(WaitingHeartbeat, IsNoReasonToPollWithoutRest) {
  shard->poll(now, now);
  EXPECT_FALSE(shard->behind(now));
}

TEST_F(WaitingHeartbeat, IsNotSentOnceItsLspIsRemoved) {
  shard->remove_lsp(working);
  next_repeat[working] = never;
  full[working] = false;
  run(10ms);
  EXPECT_TRUE(sent(working, Channel::continuity).empty());
}

TEST_F(WaitingHeartbeat, IsNotSentOnceItsCheckIsOff) {
  config.lsps[working].cc_interval.reset();
  shard->put_lsp(working, config.lsps[working], now, now);
  next_repeat[working] = never;
  full[working] = false;
  run(10ms);
  EXPECT_TRUE(sent(working, Channel::continuity).empty());
}

TEST_F(WaitingHeartbeat, FollowsItsLspToAnotherPort) {
  shard->remove_lsp(protection);
  next_repeat.fill(never);
  config.lsps[working].port = protection;
  shard->put_lsp(working, config.lsps[working], now, now);
  run(200us);
  EXPECT_EQ(sent(protection, Channel::continuity).size(), 1U);
  full[working] = false;
  run(1ms);
  EXPECT_EQ(sent(protection, Channel::continuity).size(), 1U);
  EXPECT_TRUE(sent(working, Channel::continuity).empty());
}

}  // namespace
}  // namespace pscd::test
