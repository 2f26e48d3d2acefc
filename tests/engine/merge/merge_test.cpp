#include "tests/engine/merge/receiver.hpp"

namespace pscd::test {
namespace {

using merge::Fate;
using testing::ElementsAre;
using testing::IsEmpty;

class Merging : public testing::Test {
 protected:
  static constexpr psc::Path w = psc::Path::working;
  static constexpr psc::Path p = psc::Path::protection;
  using Paths = std::vector<psc::Path>;

  void use(merge::Settings settings, std::uint32_t buffers = 65'536) {
    end.emplace(settings, buffers);
  }
  // Sends the frames with these serials, `interval` apart. Their words are the serials less `base`.
  void send(const Paths& paths, std::uint64_t first, std::uint64_t last) {
    for (const std::uint64_t serial : serials(first, last)) {
      for (const psc::Path path : paths) end->arrive(path, serial, word_of(serial));
      end->run(interval);
    }
  }
  // The same on both paths, with `longer` bringing each frame `lag` intervals after the other.
  void send_skewed(psc::Path longer, std::uint64_t lag, std::uint64_t first, std::uint64_t last) {
    for (const std::uint64_t serial : serials(first, last)) {
      end->arrive(other(longer), serial, word_of(serial));
      if (serial >= lag) end->arrive(longer, serial - lag, word_of(serial - lag));
      end->run(interval);
    }
  }
  std::uint32_t word_of(std::uint64_t serial) const {
    return static_cast<std::uint32_t>(serial - base) & mask;
  }
  bool raised(merge::Alarm alarm) { return end->status().alarms.has(alarm); }

  std::optional<Receiver> end{std::in_place};
  std::uint64_t base = 0;
  std::uint32_t mask = merge::last_word(28);
  Duration interval = 100us;
};

TEST_F(Merging, WithBothPathsSoundNoFrameWaits) {
  send_skewed(p, 30, 0, 1000);
  for (const Delivery& each : end->delivered[0]) EXPECT_EQ(each.at, start + each.serial * interval);
  EXPECT_EQ(end->take(), serials(0, 1000));
  EXPECT_EQ(end->dropped[Fate::duplicate], 970U);
  EXPECT_EQ(end->status().skew, 3ms);
  EXPECT_EQ(end->status().counts.recovered, 0U);
}

TEST_F(Merging, AGapWaitsForTheOtherPath) {
  send({w, p}, 0, 1);
  send({w}, 2, 4);
  EXPECT_THAT(end->take(), ElementsAre(0));
  end->arrive(p, 1, 1);
  EXPECT_THAT(end->take(), ElementsAre(1, 2, 3));
  send({p}, 2, 4);
  EXPECT_THAT(end->take(), IsEmpty());
  EXPECT_EQ(end->status().counts.recovered, 1U);
  EXPECT_EQ(end->status().counts.lost, 0U);
}

TEST_F(Merging, AFrameThatBothLostHoldsTheOthersUpOnce) {
  send({w, p}, 0, 10);
  end->take();
  const Instant gap = end->now;
  send({w, p}, 11, 400);
  for (const Delivery& each : end->delivered[0])
    EXPECT_EQ(each.at, std::max<Instant>(gap + 10ms, gap + (each.serial - 11) * interval));
  EXPECT_EQ(end->take(), serials(11, 400));
  end->arrive(p, 10, 10);
  end->run(1s);
  EXPECT_THAT(end->take(), IsEmpty()) << "a late frame would be out of order";
  EXPECT_EQ(end->status().counts.lost, 1U);
  EXPECT_EQ(end->status().counts.recovered, 0U);
}

TEST_F(Merging, BothLengthsWrapThroughZero) {
  for (const std::uint8_t bits : {std::uint8_t{16}, std::uint8_t{28}}) {
    use({.sequence_bits = bits});
    base = 200;
    mask = merge::last_word(bits);
    send({w, p}, 0, 199);
    send({w}, 201, 210);
    send({p}, 199, 210);
    send({w, p}, 210, 400);
    EXPECT_EQ(end->take(), serials(0, 400));
    EXPECT_TRUE(end->status().alarms.empty());
    EXPECT_EQ(end->status().restarts, 0U);
  }
}

TEST_F(Merging, IdlenessChangesNothing) {
  send({w, p}, 0, 10);
  end->run(100h);
  send({w}, 11, 12);
  send({p}, 10, 12);
  EXPECT_EQ(end->take(), serials(0, 12));
}

TEST_F(Merging, ARestartIsFollowedAsSoonAsBothPathsShowIt) {
  for (const auto& [count, silence] :
       {std::pair(5U, 30ms), {1000, 0ms}, {1000, 5000ms}, {100'000, 0ms}}) {
    use({});
    base = 0;
    send({w, p}, 0, count);
    end->run(silence);
    base = count;
    interval = 0s;
    send({w}, count, count + 2000);
    send({p}, count, count + 2000);
    interval = 100us;
    EXPECT_EQ(end->take(), serials(0, count + 2000)) << count;
    EXPECT_EQ(end->status().restarts, 1U);
    EXPECT_EQ(end->status().counts.lost, 0U);
  }
}

TEST_F(Merging, ARestartOnTheOnlyPathLosesNothing) {
  send({p}, 0, 1000);
  base = 1000;
  send({p}, 1000, 2000);
  EXPECT_EQ(end->take(), serials(0, 2000));
}

TEST_F(Merging, ARestartAsOnePathFailsIsBelieved) {
  send({w, p}, 0, 5000);
  end->one_down = true;
  base = 5000;
  send({p}, 5000, 6000);
  EXPECT_EQ(end->take(), serials(0, 6000));

  // If nothing tells of the failure, the one path has to insist.
  use({});
  base = 0;
  send({w, p}, 0, 5000);
  base = 5000;
  end->take();
  send({p}, 5000, 9000);
  const auto taken = end->take();
  ASSERT_GE(taken.size(), 2000U);
  EXPECT_EQ(taken, serials(taken.front(), 9000));
}

TEST_F(Merging, AnOutageOfBothPathsCountsAsLoss) {
  send({w, p}, 0, 100);
  end->run(2s);
  send({w}, 20'100, 20'400);
  EXPECT_EQ(end->take().size(), 400U);
  EXPECT_EQ(end->status().counts.lost, 20'000U);
  EXPECT_EQ(end->status().restarts, 0U);
}

TEST_F(Merging, StaleFramesAreDroppedHoweverLongTheServiceHasBeenIdle) {
  send({w, p}, 0, 100);
  send({w}, 100, 3000);
  end->run(1min);
  end->one_down = true;
  send({p}, 100, 3000);
  send({p}, 3000, 3100);
  EXPECT_EQ(end->take(), serials(0, 3100));
  EXPECT_EQ(end->dropped[Fate::stale], 2900U);
}

TEST_F(Merging, OldFramesThatOnePathRepeatsAreDropped) {
  send({w, p}, 0, 1000);
  send({p}, 100, 600);
  end->run(1s);
  for (const std::uint64_t serial : serials(1000, 6000)) {
    end->arrive(p, serial - 900, word_of(serial - 900));
    send({w}, serial, serial + 1);
  }
  end->run(1s);
  EXPECT_EQ(end->take(), serials(0, 6000));
  EXPECT_EQ(end->status().restarts, 0U);
}

TEST_F(Merging, AStrayNumberDoesNotDerailTheStream) {
  for (const std::uint32_t stray : {1100U, 5'000'000U}) {
    use({});
    send({w, p}, 0, 100);
    end->arrive(w, 99'999, stray);
    send({w, p}, 100, 2000);
    EXPECT_EQ(end->take(), serials(0, 2000));
    EXPECT_EQ(end->status().counts.lost, 0U);
  }
}

TEST_F(Merging, AStrayNumberDoesNotDerailASlowOrIdleService) {
  interval = 2ms;
  send({w, p}, 0, 100);
  end->arrive(p, 99'999, 130);
  send({w, p}, 100, 200);
  end->arrive(p, 99'999, 9'000'000);
  end->run(1s);
  send({w, p}, 200, 300);
  EXPECT_EQ(end->take(), serials(0, 300));
  EXPECT_EQ(end->status().counts.lost, 0U);
}

TEST_F(Merging, APathThatWasDownThroughARestartFeedsAgain) {
  send({w, p}, 0, 100);
  send({w}, 100, 50'000);
  base = 50'000;
  send({w}, 50'000, 52'000);
  for (const std::uint64_t serial : serials(52'000, 52'200)) {
    end->arrive(p, serial + 30, word_of(serial + 30));
    send({w}, serial, serial + 1);
  }
  send({p}, 52'230, 53'000);
  EXPECT_TRUE(end->take() == serials(0, 53'000));
}

TEST_F(Merging, AFarEndThatStopsNumberingCostsNoFrameWhereverItStops) {
  for (const auto& [bits, last] : {std::pair(16, 64'000U), {28, 65'400}, {28, 1000}}) {
    for (const psc::Path longer : {w, p}) {
      use({.sequence_bits = static_cast<std::uint8_t>(bits)});
      const auto word = [last = last](std::uint32_t serial) {
        return serial < 500 ? last - 500 + serial : 0;
      };
      for (std::uint32_t serial = 0; serial < 1030; ++serial) {
        if (serial < 1000) end->arrive(other(longer), serial, word(serial));
        if (serial >= 30) end->arrive(longer, serial - 30, word(serial - 30));
        end->run(interval);
      }
      EXPECT_TRUE(end->take() == serials(0, 1000)) << bits << ' ' << last << ' ' << ordinal(longer);
      EXPECT_EQ(end->status().counts.lost, 0U);
    }
  }
}

TEST_F(Merging, TheLongerPathsEarlierZeroIsOnlyLate) {
  send({w}, 1, 2);
  send({p}, 0, 1);
  end->run(1s);
  EXPECT_THAT(end->take(), ElementsAre(1));
  EXPECT_TRUE(end->status().alarms.empty());
}

TEST_F(Merging, AFullBufferDropsNoFrameWhileThePortHasRoom) {
  use({.equalize = true}, 4);
  for (std::uint32_t serial = 0; serial < 1000; ++serial) {
    for (std::uint32_t slot = 0; slot < Receiver::slots; ++slot) {
      end->arrive(w, serial, serial, slot);
      if (serial >= 30 && serial < 500) end->arrive(p, serial - 30, serial - 30, slot);
    }
    end->run(interval);
  }
  end->run(1s);
  for (std::uint32_t slot = 0; slot < Receiver::slots; ++slot)
    EXPECT_EQ(end->take(slot), serials(0, 1000));
  EXPECT_GT(end->status().counts.overflows, 0U);
}

TEST_F(Merging, ACopyThatOnePathMakesIsEliminated) {
  send({w, w, p}, 0, 300);
  end->run(1s);
  EXPECT_EQ(end->take(), serials(0, 300));
  EXPECT_THAT(end->recorder.events, IsEmpty());
}

TEST_F(Merging, RunningOnOnePathIsCountedAndRaisesAnAlarm) {
  send({w, p}, 0, 100);
  send({p}, 100, 9000);
  EXPECT_FALSE(raised(merge::Alarm::one_path));
  send({p}, 9000, 12'000);
  end->run(1s);
  EXPECT_EQ(end->status().missing, w);
  EXPECT_EQ(end->status().counts.recovered, 11'900U);
  send({w, p}, 12'000, 12'001);
  const auto changes = only<MergeAlarmChanged>(end->recorder.events);
  ASSERT_EQ(changes.size(), 2U);
  EXPECT_TRUE(changes[0].alarm == merge::Alarm::one_path && changes[0].raised);
  EXPECT_TRUE(changes[1].alarm == merge::Alarm::one_path && !changes[1].raised);
}

TEST_F(Merging, IdlenessAfterAShortCutRaisesNoAlarm) {
  send({w, p}, 0, 100);
  send({w}, 100, 600);
  end->run(1min);
  EXPECT_FALSE(raised(merge::Alarm::one_path));
}

TEST_F(Merging, ASkewNearTheLimitOrOverItRaisesAnAlarm) {
  for (const std::uint64_t lag : {79U, 80U, 500U}) {
    use({});
    send_skewed(w, lag, 0, 5000);
    EXPECT_EQ(end->take(), serials(0, 5000));
    EXPECT_EQ(end->status().skew, -interval * static_cast<int>(lag));
    EXPECT_EQ(raised(merge::Alarm::high_skew), lag >= 80);
  }
  end->table.change(0, {.max_skew = 100ms}, end->now);
  EXPECT_FALSE(raised(merge::Alarm::high_skew));
}

TEST_F(Merging, UnnumberedFramesFollowTheSelectorAndAreNamed) {
  for (const Duration pace : {100us, 50'000us}) {
    use({});
    interval = pace;
    mask = 0;
    send({w, p}, 0, 50);
    EXPECT_TRUE(raised(merge::Alarm::unnumbered));
    mask = merge::last_word(28);
    base = 50;
    send({p, w}, 50, 1000);
    EXPECT_FALSE(raised(merge::Alarm::unnumbered));
    mask = 0;
    send({w, p}, 1000, 1100);
    EXPECT_TRUE(raised(merge::Alarm::unnumbered));
    EXPECT_EQ(end->status().skew, std::nullopt);
    EXPECT_EQ(end->take(), serials(0, 1100));
  }
}

TEST_F(Merging, AddressesInPlaceOfNumbersAreNamed) {
  for (const std::uint64_t serial : serials(0, 5)) end->arrive(w, serial, 0x0200'0000);
  EXPECT_TRUE(raised(merge::Alarm::unnumbered));
  use({});
  for (std::uint32_t serial = 0; serial < 6; ++serial) {
    for (const psc::Path path : {w, p}) end->arrive(path, serial, 0x0100'0000U << serial % 2);
  }
  EXPECT_TRUE(raised(merge::Alarm::unnumbered));
}

TEST_F(Merging, OtherSequenceBitsAreFollowedAndNamed) {
  for (const std::uint8_t bits : {std::uint8_t{16}, std::uint8_t{28}}) {
    use({.sequence_bits = bits});
    mask = merge::last_word(bits == 16 ? 28 : 16);
    send_skewed(p, 30, 0, 140'000);
    EXPECT_TRUE(raised(merge::Alarm::bits_mismatch));
    EXPECT_EQ(end->recorder.events.size(), 1U);
    end->table.change(0, {.sequence_bits = static_cast<std::uint8_t>(44 - bits)}, end->now);
    send_skewed(p, 30, 140'000, 210'000);
    EXPECT_FALSE(raised(merge::Alarm::bits_mismatch));
    EXPECT_EQ(end->take(), serials(0, 210'000));
    EXPECT_EQ(end->status().restarts, 0U);
  }
}

TEST_F(Merging, AWrapAt16BitsIsSeenWhileFramesAreHeld) {
  use({.equalize = true});
  mask = merge::last_word(16);
  interval = 10us;
  send_skewed(p, 500, 0, 66'000);
  send({w}, 66'000, 70'000);
  end->run(1s);
  EXPECT_EQ(end->take(), serials(0, 70'000));
  EXPECT_TRUE(raised(merge::Alarm::bits_mismatch));
}

TEST_F(Merging, EqualizingKeepsTheDelayThroughACutOfEitherPath) {
  for (const psc::Path left : {w, p}) {
    use({.equalize = true});
    send_skewed(p, 30, 0, 1000);
    for (const std::uint64_t serial : serials(1000, 2000)) {
      const std::uint64_t arriving = left == w ? serial : serial - 30;
      send({left}, arriving, arriving + 1);
    }
    ASSERT_GE(end->delivered[0].size(), 1970U);
    for (const Delivery& each : std::span(end->delivered[0]).subspan(100))
      EXPECT_EQ(each.at, start + each.serial * interval + 3ms);
  }
}

TEST_F(Merging, OneServiceCannotTakeTheWholeBuffer) {
  use({}, 1000);
  interval = 0s;
  send({w, p}, 0, 1);
  send({w}, 2, 502);
  EXPECT_EQ(end->held(), 500U);
  end->arrive(w, 0, 0, 1);
  for (std::uint32_t serial = 2; serial < 200; ++serial) end->arrive(w, serial, serial, 1);
  end->arrive(p, 1, 1, 1);
  EXPECT_EQ(end->take(1), serials(0, 200));
  EXPECT_EQ(end->status(1).counts.overflows, 0U);

  send({w}, 502, 600);
  EXPECT_EQ(end->take().size(), 599U) << "the gap is given up, and no frame that arrived";
  EXPECT_EQ(end->status().counts.overflows, 1U);
  EXPECT_EQ(end->status().counts.lost, 1U);
  EXPECT_EQ(end->held(), 0U);
}

TEST_F(Merging, FramesStayInOrderBehindABusyPort) {
  send({w, p}, 0, 1);
  send({w}, 2, 50);
  end->room = 10;
  send({p}, 1, 50);
  send({w, p}, 50, 100);
  end->room = SIZE_MAX;
  end->run(0s);
  EXPECT_EQ(end->take(), serials(0, 100));
}

TEST_F(Merging, APauseOfTheCoreDoesNotEndAWait) {
  send({w, p}, 0, 1);
  send({w}, 2, 3);
  end->table.discount_pause(100ms);
  end->run(105ms);
  send({p}, 1, 3);
  EXPECT_EQ(end->take(), serials(0, 3));
}

}  // namespace
}  // namespace pscd::test
