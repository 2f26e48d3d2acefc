#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

using Frames = std::deque<Buffer>;
using Forwarding = Rig;

const psc::DomainConfig permanent_bridge{.type = psc::ProtectionType::one_plus_one};

TEST_F(Forwarding, TheSelectorBridgeUsesOnePath) {
  build(1, 2);
  workers[0]->shard().command(1, psc::Command::force, now);
  run(20ms);
  port(p).out->frames.clear();
  port(c).in->frames = {client_frame(0), client_frame(1)};
  run(1ms);
  EXPECT_EQ(port(w).out->frames, Frames{data_frame(w, 0)});
  EXPECT_EQ(port(p).out->frames, Frames{data_frame(p, 1)});
}

TEST_F(Forwarding, ThePermanentBridgeUsesBothAndTheSelectorOne) {
  build(1, 1, permanent_bridge);
  port(c).in->frames = {client_frame(0)};
  for (const std::uint16_t path : {w, p}) port(path).in->frames = {data_frame(path, 0)};
  run(1ms);
  for (const std::uint16_t path : {w, p}) {
    EXPECT_EQ(port(path).out->frames, Frames{data_frame(path, 0)});
    EXPECT_EQ(workers[0]->shard().forwarding(path).received.frames, 1U);
  }
  EXPECT_EQ(port(c).out->frames, Frames{client_frame(0)});
  EXPECT_EQ(dropped(p, Drop::not_selected), 1U);
}

TEST_F(Forwarding, ASlowerPathBringsNoDuplicatesAfterASwitch) {
  build(1, 1, {.mode = psc::Mode::aps, .type = psc::ProtectionType::one_plus_one});
  port(w).in->frames = {data_frame(w, 0, 0xfffe), data_frame(w, 0, 0xffff), data_frame(w, 0, 1)};
  run(1ms);
  workers[0]->shard().command(0, psc::Command::force, now);
  port(p).in->frames = {data_frame(p, 0, 0xffff), data_frame(p, 0, 1), data_frame(p, 0, 2)};
  run(1ms);
  EXPECT_EQ(port(c).out->frames.size(), 4U);
  EXPECT_EQ(dropped(p, Drop::duplicate), 2U);
}

// At several Mpps, an outage spans more than half of the sequence numbers.
TEST_F(Forwarding, FramesThatWereLostInASwitchMakeNoDuplicatesOfFreshOnes) {
  build(1, 1, {.mode = psc::Mode::aps});
  port(w).in->frames = {data_frame(w, 0, 1)};
  run(10ms);
  port(p).in->frames = {data_frame(p, 0, 39'999)};  // the far end has switched first
  run(100us);
  workers[0]->shard().command(0, psc::Command::force, now);
  port(p).in->frames = {data_frame(p, 0, 40'000), data_frame(p, 0, 40'001)};
  run(1ms);
  EXPECT_EQ(port(c).out->frames.size(), 3U);
}

TEST_F(Forwarding, APathThatRanOnThroughAnOutageBringsNoDuplicates) {
  build(1, 1, {.mode = psc::Mode::aps, .type = psc::ProtectionType::one_plus_one});
  port(w).in->frames = {data_frame(w, 0, 1)};
  run(1ms);
  port(p).in->frames = {data_frame(p, 0, 1), data_frame(p, 0, 20'000), data_frame(p, 0, 39'999)};
  run(9ms);
  workers[0]->shard().command(0, psc::Command::force, now);
  port(p).in->frames = {data_frame(p, 0, 40'000)};
  run(1ms);
  EXPECT_EQ(port(c).out->frames.size(), 2U);
}

// As under a degrade that only the far end still sees.
TEST_F(Forwarding, AFarEndThatFeedsBothPathsOfAOneForOneDomainBringsNoDuplicates) {
  build(1, 1, {.mode = psc::Mode::aps});
  for (const auto& [path, number] : {std::pair(w, 1), {p, 1}, {w, 2}}) {
    port(path).in->frames = {data_frame(path, 0, static_cast<std::uint16_t>(number))};
    run(1ms);
  }
  workers[0]->shard().command(0, psc::Command::force, now);
  port(p).in->frames = {data_frame(p, 0, 2), data_frame(p, 0, 3)};
  run(1ms);
  EXPECT_EQ(port(c).out->frames.size(), 3U);
  EXPECT_EQ(dropped(p, Drop::duplicate), 1U);
}

TEST(Service, SequenceNumbersSkipZero) {
  ServiceState service({.sequencing = true});
  for (int expected = 1; expected <= 0xffff; ++expected) {
    ASSERT_EQ(service.take_sequence(), expected);
  }
  EXPECT_EQ(service.take_sequence(), 1);
}

TEST_F(Forwarding, OnlyAServiceWithSequencingNumbersItsFrames) {
  build(1, 2);
  const auto put = [&](bool sequencing) {
    const wire::Label label{0x501};
    workers[0]->forwarder().put_service(
        1, {1, {2, 3}, c, std::nullopt, label, label, 0, sequencing}, now);
  };
  for (const bool sequencing : {false, true, true, false}) {
    put(sequencing);
    port(c).in->frames = {client_frame(0), client_frame(1)};
    run(1ms);
  }
  Frames expected;
  for (const int number : {0, 1, 2, 0})
    expected.insert(expected.end(),
                    {data_frame(w, 0), data_frame(w, 1, static_cast<std::uint16_t>(number))});
  EXPECT_EQ(port(w).out->frames, expected);
}

TEST_F(Forwarding, APseudowireLabelOnTopIsUnknown) {
  build(1, 1);
  Buffer frame = data_frame(w, 0);
  wire::store32(&frame[14], 0x500'0ff);
  port(w).in->frames = {frame};
  run(1ms);
  EXPECT_EQ(dropped(w, Drop::unknown_label), 1U);
}

TEST_F(Forwarding, AnotherDomainsServiceOrPortIsRefused) {
  build(1, 2);
  Buffer crossed = data_frame(w, 0);
  wire::store32(&crossed[18], 0x501'1ff);
  port(w).in->frames = {crossed, data_frame(p, 0)};
  run(1ms);
  EXPECT_TRUE(port(c).out->frames.empty());
  EXPECT_EQ(dropped(w, Drop::no_service), 1U);
  EXPECT_EQ(dropped(w, Drop::wrong_port), 1U);
}

TEST_F(Forwarding, EveryTruncationIsDroppedUntilAHeaderIsWhole) {
  build(1, 1);
  const Buffer whole = data_frame(w, 0);
  for (int size = 0; size <= 44; ++size) {
    port(w).in->frames.emplace_back(whole.begin(), whole.begin() + size);
  }
  run(1ms);
  EXPECT_EQ(dropped(w, Drop::too_short), 40U);
  EXPECT_EQ(dropped(w, Drop::foreign_vlan), 4U);  // their tags are not whole
  EXPECT_EQ(port(c).out->frames.size(), 1U);
}

TEST_F(Forwarding, TheLargestFrameFitsExactly) {
  build(1, 1);
  port(c).in->frames = {client_frame(0, 1518), client_frame(0, 1519)};
  run(1ms);
  ASSERT_EQ(port(w).out->frames.size(), 1U);
  EXPECT_EQ(port(w).out->frames[0].size(), 1544U);
  EXPECT_EQ(dropped(w, Drop::too_long), 1U);
}

TEST_F(Forwarding, OamGoesFirstAndDataThatWaitsTooLongIsDropped) {
  build(1, 1, permanent_bridge);
  port(p).out->room = 0;
  port(c).in->frames.assign(100, client_frame(0));
  run(50ms);
  EXPECT_EQ(dropped(p, Drop::tx_full), 0U);
  run(1ms);
  EXPECT_EQ(port(w).out->frames.size(), 100U);  // the blocked port stalls no other
  EXPECT_EQ(dropped(p, Drop::tx_full), 100U);
  EXPECT_EQ(workers[0]->shard().forwarding(p).sent.frames, 0U);  // so it is not the path's loss

  port(c).in->frames = {client_frame(0)};
  run(1ms);
  workers[0]->shard().command(0, psc::Command::lockout, now);
  run(1ms);
  port(p).out->room = 2;
  run(1ms);
  ASSERT_EQ(port(p).out->frames.size(), 2U);
  EXPECT_EQ(wire::decode_header(port(p).out->frames[0]).channel(), wire::Channel::psc);
}

TEST_F(Forwarding, AMassFailureLosesNoMessageToASmallRing) {
  constexpr std::uint32_t domains = 250;
  build(1, domains, {.rapid_interval = 1ms});
  port(p).out->room = 4;
  port(w).state.set_link(false);
  std::map<wire::Label, int> messages;
  for (int turn = 0; turn < 400; ++turn) {
    run(100us);
    for (const Buffer& frame : std::exchange(port(p).out->frames, {})) {
      ++messages[wire::decode_header(frame).lsp];
    }
  }
  EXPECT_EQ(messages.size(), domains);
  for (const auto& [label, count] : messages) EXPECT_EQ(count, 3);
  EXPECT_EQ(dropped(p, Drop::tx_full), 0U);
}

TEST_F(Forwarding, AFlapBetweenTwoPassesLeavesATrace) {
  build(1, 1);
  port(w).state.set_link(false);
  port(w).state.set_link(true);
  run(1ms);
  EXPECT_EQ(workers[0]->shard().lsp_status(w).signal_failures, 1U);
  EXPECT_EQ(workers[0]->shard().domain_status(0).state, psc::State::WTR);
}

}  // namespace
}  // namespace pscd::test
