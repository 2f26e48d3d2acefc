#include <numeric>

#include "tests/api/core/pair.hpp"

namespace pscd::test {
namespace {

using Words = std::vector<std::uintptr_t>;

// A frame is known by its number, so the first is a null pointer.
class CoreMerge : public CorePair {
 protected:
  void SetUp() override {
    create({.lsps = 2, .domains = 1, .merges = 2, .hold_frames = 256});
    start({.type = PSC_CORE_ONE_PLUS_ONE});
    const auto merge = sized<psc_core_merge>({.context = this});
    ASSERT_EQ(psc_core_merge_put(a.core, 1, &merge, now), 0);
  }
  psc_core_fate offer(psc_core_path path, std::uint32_t word) {
    const psc_core_fate fate = psc_core_merge_offer(
        a.core, 1, path, word, std::bit_cast<void*>(std::uintptr_t{word}), now);
    if (fate != PSC_CORE_HELD) (fate == PSC_CORE_DELIVER ? delivered : dropped).push_back(word);
    return fate;
  }
  void take() {
    while (const psc_core_frame* held = psc_core_next_frame(a.core)) {
      const bool wanted = held->fate == PSC_CORE_DELIVER;
      EXPECT_EQ(held->context, wanted ? this : nullptr);
      (wanted ? delivered : dropped).push_back(std::bit_cast<std::uintptr_t>(held->frame));
    }
  }
  psc_core_merge_status status() {
    auto made = sized<psc_core_merge_status>();
    EXPECT_EQ(psc_core_merge_get_status(a.core, 1, &made, now), 0);
    return made;
  }
  static Words up_to(std::size_t count) {
    Words all(count);
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  Words delivered;
  Words dropped;
};

TEST_F(CoreMerge, EachFrameIsDeliveredOnceAndInOrderThroughLossesAndACut) {
  constexpr std::uint32_t count = 12'000;
  constexpr std::uint32_t skew = 30;  // in frames, of which one is sent every 100 us
  std::size_t offered = 0;
  for (std::uint32_t tick = 0; tick < count + skew; ++tick) {
    const bool on_short = tick < 800 && tick % 100 != 50;
    if (on_short) offer(PSC_CORE_WORKING, tick);
    if (tick >= skew) offer(PSC_CORE_PROTECTION, tick - skew);
    offered += std::size_t{on_short} + std::size_t{tick >= skew};
    run(ms / 10);
    take();
    if (tick == 700) {
      EXPECT_EQ(status().skew, 3 * ms);
    }
  }
  run(50 * ms);
  EXPECT_EQ(delivered, up_to(count));
  EXPECT_EQ(delivered.size() + dropped.size(), offered);
  EXPECT_EQ(a.drops("duplicate"), dropped.size());
  EXPECT_EQ(status().lost, 0U);
  EXPECT_GE(status().recovered, 8U);
  const psc_core_event alarm = a.events_of(PSC_CORE_EVENT_MERGE_ALARM).at(0);
  EXPECT_STREQ(psc_core_name(PSC_CORE_MERGE_ALARMS, alarm.what), "onePath");
  EXPECT_EQ(alarm.context, this);
}

TEST_F(CoreMerge, AFrameDoesNotOvertakeThoseThatHaveNotBeenTaken) {
  for (const psc_core_path path : {PSC_CORE_WORKING, PSC_CORE_PROTECTION}) offer(path, 0);
  EXPECT_EQ(offer(PSC_CORE_WORKING, 2), PSC_CORE_HELD);
  EXPECT_EQ(offer(PSC_CORE_PROTECTION, 1), PSC_CORE_DELIVER);
  EXPECT_EQ(offer(PSC_CORE_WORKING, 3), PSC_CORE_HELD);
  take();
  EXPECT_EQ(delivered, up_to(4));
}

TEST_F(CoreMerge, AHostThatTakesNothingLosesNewFramesButNoHeldOne) {
  offer(PSC_CORE_WORKING, 0);
  offer(PSC_CORE_PROTECTION, 0);
  for (std::uint32_t word = 2; word < 2000; ++word) offer(PSC_CORE_WORKING, word);
  EXPECT_GT(a.drops("hold_full"), 0U);
  ASSERT_EQ(psc_core_merge_remove(a.core, 1, now), 0);
  take();
  EXPECT_EQ(delivered.size() + dropped.size(), 2000U);
  EXPECT_TRUE(std::ranges::is_sorted(delivered));
}

TEST_F(CoreMerge, AGapThatNeitherPathFillsEndsAtTheDeadline) {
  for (const psc_core_path path : {PSC_CORE_WORKING, PSC_CORE_PROTECTION}) offer(path, 0);
  offer(PSC_CORE_WORKING, 2);
  run(9 * ms);
  take();
  EXPECT_EQ(delivered, Words{0});
  run(2 * ms);
  take();
  EXPECT_EQ(delivered, (Words{0, 2}));
  EXPECT_EQ(status().lost, 1U);
}

TEST_F(CoreMerge, ItNeedsAndKeepsAOnePlusOneDomain) {
  const auto one_for_one = sized<psc_core_domain>({.protection = 1});
  EXPECT_EQ(psc_core_domain_put(a.core, 0, &one_for_one, now), -EBUSY);
  EXPECT_EQ(psc_core_domain_remove(a.core, 0, now), -EBUSY);
  EXPECT_EQ(offer(PSC_CORE_WORKING, 0x4500'0000), PSC_CORE_DROP);
  EXPECT_EQ(a.drops("bad_control_word"), 1U);
  ASSERT_EQ(psc_core_merge_remove(a.core, 1, now), 0);
  EXPECT_EQ(offer(PSC_CORE_WORKING, 0), PSC_CORE_DROP);
  EXPECT_EQ(a.drops("no_service"), 1U);
  ASSERT_EQ(psc_core_domain_put(a.core, 0, &one_for_one, now), 0);
  const auto merge = sized<psc_core_merge>();
  EXPECT_EQ(psc_core_merge_put(a.core, 0, &merge, now), -EINVAL);
  EXPECT_THAT(psc_core_error(), testing::HasSubstr("1+1"));
}

}  // namespace
}  // namespace pscd::test
