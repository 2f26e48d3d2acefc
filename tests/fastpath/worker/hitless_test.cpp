#include <gmock/gmock.h>

#include <numeric>

#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Each frame carries its number in its payload too, so that the client's port shows the order.
class NumberedFrames : public Rig {
 protected:
  using Numbers = std::vector<std::uint32_t>;

  void arrive(std::uint16_t path, std::uint32_t first, std::uint32_t end,
              std::uint32_t domain = 0) {
    for (std::uint32_t number = first; number < end; ++number) {
      Buffer frame = data_frame(path, domain);
      wire::store32(&frame[wire::control_word_at], number);
      wire::store32(&frame[frame.size() - 4], number);
      port(path).in->frames.push_back(frame);
    }
  }
  Numbers delivered() {
    Numbers numbers;
    for (const Buffer& frame : std::exchange(port(c).out->frames, {}))
      numbers.push_back(wire::load32(&frame[frame.size() - 4]));
    return numbers;
  }
  static Numbers from(std::uint32_t first, std::uint32_t end) {
    Numbers numbers(end - first);
    std::iota(numbers.begin(), numbers.end(), first);
    return numbers;
  }
  void command(psc::Command given) {
    ASSERT_TRUE(workers[0]->shard().command(0, given, now).accepted());
  }
};

class Hitless : public NumberedFrames {
 protected:
  void start_with(merge::Settings settings = {}, std::size_t worker_count = 1) {
    const auto domains = static_cast<std::uint32_t>(worker_count);
    build(worker_count, domains,
          {.mode = psc::Mode::aps, .type = psc::ProtectionType::one_plus_one});
    for (std::uint32_t domain = 0; domain < domains; ++domain) set(settings, domain);
  }
  void set(std::optional<merge::Settings> settings, std::uint32_t domain = 0) {
    const wire::Label label{0x500 + domain};
    workers[domain]->forwarder().put_service(
        0, {0, {0, 1}, c, std::nullopt, label, label, 0, true, true, false, settings}, now);
  }
  merge::Status status() { return workers[0]->forwarder().status(0, now).merged; }
  // The data frames that have been sent on a path.
  std::vector<Buffer> sent(std::uint16_t path) {
    std::vector<Buffer> frames;
    for (const Buffer& frame : std::exchange(port(path).out->frames, {})) {
      if (!wire::decode_header(frame).is_oam()) frames.push_back(frame);
    }
    return frames;
  }
  Numbers words_sent(std::size_t count) {
    port(c).in->frames.assign(count, client_frame(0));
    while (!port(c).in->frames.empty()) run(100us);
    std::array<Numbers, 2> words;
    for (const std::uint16_t path : {w, p}) {
      for (const Buffer& frame : sent(path))
        words[path].push_back(wire::decode_header(frame).control);
    }
    EXPECT_EQ(words[w], words[p]);
    return words[w];
  }
};

TEST_F(Hitless, BothCopiesHaveOneNumberWhichWrapsThroughZero) {
  start_with({.sequence_bits = 16});
  words_sent(65'533);
  EXPECT_THAT(words_sent(4), ElementsAre(65'534, 65'535, 0, 1));
  set(merge::Settings{});
  words_sent(65'533);
  EXPECT_THAT(words_sent(3), ElementsAre(65'535, 65'536, 65'537));
  set(std::nullopt);
  EXPECT_THAT(words_sent(2), ElementsAre(2, 3));
}

class Bridging : public Hitless, public testing::WithParamInterface<std::array<bool, 2>> {};
INSTANTIATE_TEST_SUITE_P(PortsThatCopy, Bridging,
                         testing::Values(std::array{true, true}, std::array{false, true},
                                         std::array{false, false}));

TEST_P(Bridging, APathThatCannotSendCostsTheOtherNothing) {
  copying = GetParam();
  start_with();
  for (const std::uint16_t full : {w, p}) {
    port(full).out->room = 0;
    port(c).in->frames.assign(70, client_frame(0));
    run(200us);
    EXPECT_EQ(sent(1 - full).size(), 70U);
    run(50ms);
    EXPECT_EQ(dropped(full, Drop::tx_full), 70U);
    port(full).out->room = 1000;
  }
  for (const std::uint16_t path : {w, p})
    EXPECT_EQ(workers[0]->shard().forwarding(path).sent.frames, 70U);
}

TEST_P(Bridging, AFrameThatFitsNeitherPathLeavesNoGapInTheNumbers) {
  copying = GetParam();
  start_with();
  Buffer too_long = client_frame(0);
  too_long.resize(1540);
  port(c).in->frames = {client_frame(0), too_long, client_frame(0)};
  run(100us);
  for (const std::uint16_t path : {w, p}) {
    Numbers words;
    for (const Buffer& frame : sent(path)) words.push_back(wire::decode_header(frame).control);
    EXPECT_THAT(words, ElementsAre(1, 2));
    EXPECT_EQ(dropped(path, Drop::too_long), 1U);
  }
}

TEST_P(Bridging, EachPathGetsTheWholeFrameUnderItsOwnLabel) {
  copying = GetParam();
  start_with();
  for (const std::size_t size : {18U, 64U, 1500U}) {
    Buffer frame = client_frame(0, size);
    std::iota(frame.begin() + 18, frame.end(), static_cast<std::uint8_t>(size));
    port(c).in->frames.assign(70, frame);
    run(200us);
    for (const std::uint16_t path : {w, p}) {
      const auto copies = sent(path);
      ASSERT_EQ(copies.size(), 70U);
      for (const Buffer& copy : copies) {
        EXPECT_EQ(wire::decode_header(copy).lsp, wire::Label{0x100U * (path + 1U)});
        EXPECT_EQ(Buffer(copy.begin() + wire::header_size, copy.end()), frame);
      }
    }
  }
}

TEST_F(Hitless, SeveralWorkersMergeAndEachPathsLossStaysExact) {
  start_with({}, 2);
  for (const std::uint32_t domain : {0U, 1U}) {
    arrive(w, 0, 10, domain);
    arrive(w, 15, 100, domain);
    run(3ms);
    arrive(p, 0, 50, domain);
    arrive(p, 60, 100, domain);
    run(1ms);
    EXPECT_EQ(delivered(), from(0, 100));
    EXPECT_EQ(workers[domain]->shard().forwarding(0).received.frames, 95U);
    EXPECT_EQ(workers[domain]->shard().forwarding(1).received.frames, 90U);
    EXPECT_EQ(workers[domain]->forwarder().status(0, now).merged.counts.recovered, 15U);
  }
}

TEST_F(Hitless, ALockedOutPathFeedsNothing) {
  start_with();
  command(psc::Command::lockout);
  arrive(p, 0, 10);
  run(50ms);
  EXPECT_THAT(delivered(), IsEmpty());
  EXPECT_EQ(dropped(p, Drop::not_selected), 10U);
  command(psc::Command::clear);
  command(psc::Command::force);
  arrive(w, 10, 20);
  run(1ms);
  EXPECT_EQ(delivered(), from(10, 20));
}

TEST_F(Hitless, ThousandsOfHeldFramesWaitForRoomInTheClientsPort) {
  start_with();
  arrive(w, 0, 1);
  arrive(w, 2, 3000);
  run(2ms);
  port(c).out->room = 100;
  arrive(p, 0, 2);
  arrive(w, 3000, 3500);
  Numbers all;
  for (int turn = 0; turn < 60; ++turn) {
    run(100us);
    std::ranges::copy(delivered(), std::back_inserter(all));
  }
  EXPECT_EQ(all, from(0, 3500));
}

TEST_F(Hitless, AnOverloadedClientPortStillGivesTheServiceItsShare) {
  build(1, 2, {.type = psc::ProtectionType::one_plus_one});
  set(merge::Settings{});
  port(c).out->room = 100;
  std::size_t own = 0;
  for (std::uint32_t turn = 0; turn < 600; ++turn) {
    arrive(w, 10 * turn, 10 * turn + 9);  // every tenth is lost, so frames are always held
    port(w).in->frames.insert(port(w).in->frames.end(), turn % 10 == 9 ? 20 : 150,
                              data_frame(w, 1));
    run(100us);
    const Numbers numbers = delivered();
    if (turn >= 400)
      own += static_cast<std::size_t>(
          std::ranges::count_if(numbers, [](auto n) { return n < 10'000; }));
  }
  EXPECT_GT(own, 0U);
  EXPECT_EQ(dropped(w, Drop::hold_full), 0U);
}

TEST_F(Hitless, ALiveChangeNeitherLosesNorRepeats) {
  start_with();
  set(std::nullopt);
  const auto lead = [&](std::uint32_t first) {  // protection is 20 frames ahead
    arrive(p, first + 20, first + 40);
    run(100us);
    arrive(w, first, first + 20);
    run(100us);
  };
  lead(1);
  set(merge::Settings{});
  lead(21);
  lead(41);
  set(merge::Settings{.max_skew = 5ms, .equalize = true});
  lead(61);
  set(std::nullopt);
  for (const std::uint32_t first : {81U, 101U, 121U}) lead(first);
  EXPECT_EQ(delivered(), from(1, 141));
}

TEST_F(Hitless, TurningItOffRepeatsNothingHoweverLongTheSkew) {
  start_with({.max_skew = 200ms});
  arrive(p, 1, 101);
  run(100us);
  set(std::nullopt);
  run(100ms);
  arrive(w, 1, 121);
  run(200us);
  EXPECT_EQ(delivered(), from(1, 121));
}

TEST_F(Hitless, RemovalAndShutdownLeakNoHeldFrame) {
  start_with();
  for (const bool removed : {true, false}) {
    arrive(w, 0, 1);
    arrive(w, 2, 500);
    run(1ms);
    if (!removed) break;
    workers[0]->forwarder().remove_service(0, now);
    EXPECT_EQ(delivered().size(), 499U);
    set(merge::Settings{});
  }
  EXPECT_THAT(delivered(), ElementsAre(0));
}

TEST_F(Hitless, AFrameWithNoControlWordRaisesTheAlarm) {
  start_with();
  arrive(w, 0x1000'0000, 0x1000'0001);
  run(1ms);
  EXPECT_TRUE(status().alarms.empty()) << "that was OAM";
  arrive(w, 0x5000'0000, 0x5000'0001);
  run(1ms);
  EXPECT_TRUE(status().alarms.has(merge::Alarm::unnumbered));
  arrive(w, 0, 2);
  run(1ms);
  EXPECT_TRUE(status().alarms.empty());
}

class PlannedSwitch : public NumberedFrames {
 protected:
  PlannedSwitch() { build(1, 1); }
  void far_end_sends(wire::Request request, std::uint8_t path) {
    const wire::Psc message{{request, path, path}, psc::ProtectionType::one_to_one, true};
    port(p).in->frames.push_back(oam_frame(p, 0, wire::Channel::psc, message));
  }
};

TEST_F(PlannedSwitch, ThePathJustLeftIsAcceptedForAWhile) {
  command(psc::Command::manual);
  run(49ms);
  arrive(p, 5, 10);
  run(100us);
  arrive(w, 1, 5);
  run(1ms);
  EXPECT_EQ(delivered().size(), 9U);
  arrive(w, 10, 20);
  run(100ms);
  EXPECT_THAT(delivered(), IsEmpty());
  EXPECT_EQ(dropped(w, Drop::not_selected), 10U);
}

TEST_F(PlannedSwitch, FramesThatOutrunTheFarEndsMessageWaitForIt) {
  far_end_sends(wire::Request::MS, 1);
  run(100ms);
  arrive(w, 10, 1000);
  run(3ms);
  arrive(p, 1, 10);
  run(100us);
  EXPECT_EQ(delivered(), from(1, 10));
  far_end_sends(wire::Request::NR, 0);
  arrive(w, 1000, 1500);
  run(2ms);
  EXPECT_EQ(delivered(), from(10, 1500));
}

TEST_F(PlannedSwitch, StragglersOfAnEarlierFaultAreNotTakenForCopies) {
  Shard& shard = workers[0]->shard();
  shard.indicate(0, Defect::indicated_fail, true, now);
  for (const auto& [path, number] : {std::pair(p, 5U), {w, 4}, {p, 6}, {p, 7}}) {
    arrive(path, number, number + 1);
    run(100ms);
  }
  shard.indicate(0, Defect::indicated_fail, false, now);
  arrive(w, 8, 10);
  run(1ms);
  command(psc::Command::lockout);
  run(1ms);
  EXPECT_EQ(delivered(), from(5, 10));
}

TEST_F(PlannedSwitch, AFailedPathIsLeftAtOnce) {
  workers[0]->shard().indicate(0, Defect::indicated_fail, true, now);
  arrive(w, 1, 5);
  run(100ms);
  EXPECT_THAT(delivered(), IsEmpty());
}

}  // namespace
}  // namespace pscd::test
