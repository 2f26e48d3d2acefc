// Holds the merge against a model that knows each frame's true serial, and so has no wrap, restart
// or limit to deal with.
#include <random>
#include <set>

#include "tests/engine/merge/receiver.hpp"
#include "tests/engine/seeds.hpp"

namespace pscd::test {
namespace {

struct Copy {
  Instant at;
  psc::Path path;
  std::uint64_t serial;
  std::uint32_t word;
};

// Two paths that lose, delay, reorder and are cut at random, and a sender that may restart.
struct Weather {
  Weather(std::uint64_t seed, bool reorders) : random(seed) {
    settings = {.max_skew = 1ms * (1 + below(20)),
                .sequence_bits = below(2) == 0 ? std::uint8_t{16} : std::uint8_t{28}};
    jitter = reorders ? settings.max_skew * below(50) / 100 : 0ns;
    delays[static_cast<std::size_t>(below(2))] = (settings.max_skew - jitter) * below(100) / 100;
    for (std::int64_t& percent : losses) percent = below(3) == 0 ? 0 : below(40);
    interval = 10us * (1 + below(below(4) == 0 ? 2000 : 20));
    word = static_cast<std::uint32_t>(below(2) == 0 ? random() : 0 - random() % 2000);
  }
  std::int64_t below(std::int64_t limit) {
    return static_cast<std::int64_t>(random() % static_cast<std::uint64_t>(limit));
  }

  // The first frame of a run of numbers takes both paths, and nothing overtakes it. If it were
  // lost, nobody could know that it had been sent.
  void send(std::int64_t count) {
    for (std::int64_t i = 0; i < count; ++i, ++serial, ++word) {
      for (const psc::Path path : psc::both_paths) {
        const std::size_t index = ordinal(path);
        if (below(500) == 0) cut[index] = !cut[index] && !cut[1 - index];
        if (i > 0 && (cut[index] || below(100) < losses[index])) continue;
        const Duration late = i == 0 ? 0ns : Duration(below(jitter.count() + 1));
        copies.push_back({now + delays[index] + late, path, serial,
                          word & merge::last_word(settings.sequence_bits)});
      }
      now += below(1000) == 0 ? Duration(1s) : interval;
    }
  }
  void play(Receiver& end) {
    std::ranges::stable_sort(copies, {}, &Copy::at);
    for (const Copy& copy : copies) {
      end.run_until(copy.at);
      end.arrive(copy.path, copy.serial, copy.word);
    }
    end.run(1min);
  }

  std::mt19937_64 random;
  merge::Settings settings;
  std::array<Duration, 2> delays{};
  std::array<std::int64_t, 2> losses{};
  std::array<bool, 2> cut{};
  Duration jitter{};
  Duration interval{};
  Instant now = start;
  std::uint64_t serial = 0;
  std::uint32_t word = 0;
  std::vector<Copy> copies;
};

// A frame leaves when all before it have left. Those that are missing are given up when it, or any
// frame behind it, has waited for `max_skew`.
std::vector<Delivery> modelled(const std::vector<Copy>& copies, Duration max_skew) {
  std::vector<Delivery> out;
  std::set<std::uint64_t> held;
  std::deque<Delivery> deadlines;
  std::uint64_t next = 0;
  const auto release = [&](std::uint64_t through, Instant at) {
    while (!held.empty() && (*held.begin() <= through || *held.begin() == next)) {
      out.push_back({held.extract(held.begin()).value(), at});
      next = out.back().serial + 1;
    }
  };
  const auto expire = [&](Instant now) {
    for (; !deadlines.empty() && deadlines.front().at <= now; deadlines.pop_front())
      release(deadlines.front().serial, deadlines.front().at);
  };
  for (const Copy& copy : copies) {
    expire(copy.at);
    if (copy.serial < next || !held.insert(copy.serial).second) continue;
    deadlines.push_back({copy.serial, copy.at + max_skew});
    release(0, copy.at);
  }
  expire(never);
  return out;
}

// By serial: how many paths brought it.
std::map<std::uint64_t, int> arrivals(const std::vector<Copy>& copies) {
  std::map<std::uint64_t, int> counts;
  for (const Copy& copy : copies) ++counts[copy.serial];
  return counts;
}

void expect_all_accounted_for(Receiver& end, const Weather& weather) {
  std::size_t fates = end.delivered[0].size();
  for (const auto& [why, count] : end.dropped) fates += count;
  EXPECT_EQ(fates, weather.copies.size());
  EXPECT_EQ(end.held(), 0U);
}

TEST(MergeModel, EachFrameLeavesWhenTheModelSays) {
  for_each_seed(60, [](std::uint64_t seed) {
    Weather weather(seed, seed % 2 == 0);
    weather.send(3000);
    Receiver end(weather.settings);
    weather.play(end);
    EXPECT_TRUE(end.delivered[0] == modelled(weather.copies, weather.settings.max_skew));
    expect_all_accounted_for(end, weather);

    const auto counts = arrivals(weather.copies);
    const merge::Status status = end.status();
    EXPECT_EQ(end.delivered[0].size(), counts.size()) << "only what both paths lost is lost";
    EXPECT_EQ(status.counts.lost, counts.rbegin()->first + 1 - counts.size());
    EXPECT_EQ(status.restarts, 0U);
    if (weather.jitter > 0ns) return;
    EXPECT_EQ(status.counts.recovered, 2 * counts.size() - weather.copies.size());
    EXPECT_EQ(status.skew, weather.delays[1] - weather.delays[0]);
  });
}

TEST(MergeModel, RestartsLoseNothingAndHoldNothingTooLong) {
  for_each_seed(60, [](std::uint64_t seed) {
    Weather weather(seed, seed % 2 == 0);
    const Duration max_skew = weather.settings.max_skew;
    constexpr int runs = 6;
    for (int run = 0; run < runs; ++run) {
      weather.send(200 + weather.below(600) + 2 * max_skew / weather.interval);
      // Restarts are over max_skew apart, and go back beyond the numbers of the last run. A path
      // that had missed those would seem to be bringing stale frames.
      if (weather.jitter > 0ns || weather.below(2) == 0) weather.now += 4 * max_skew;
      weather.word -= static_cast<std::uint32_t>(7000 + weather.below(20'000));
    }
    Receiver end(weather.settings);
    weather.play(end);
    expect_all_accounted_for(end, weather);

    std::map<std::uint64_t, Instant> first_arrivals;
    for (const Copy& copy : weather.copies) first_arrivals.try_emplace(copy.serial, copy.at);
    ASSERT_EQ(end.delivered[0].size(), first_arrivals.size());
    auto delivery = end.delivered[0].begin();
    for (const auto& [serial, arrived] : first_arrivals) {
      ASSERT_EQ(delivery->serial, serial);
      ASSERT_LE(delivery++->at, arrived + max_skew);
    }
    EXPECT_EQ(end.status().restarts, runs - 1U);
  });
}

TEST(MergeModel, TooMuchSkewOrTooLittleRoomNeverRepeatsOrReorders) {
  for_each_seed(40, [](std::uint64_t seed) {
    Weather weather(seed, false);
    weather.settings.equalize = seed % 2 == 0;
    weather.delays[0] *= 1 + weather.below(4);
    weather.send(3000);
    Receiver end(weather.settings, static_cast<std::uint32_t>(weather.below(100)));
    weather.play(end);
    expect_all_accounted_for(end, weather);
    const auto taken = end.take();
    EXPECT_EQ(std::ranges::adjacent_find(taken, std::greater_equal{}), taken.end());
  });
}

TEST(MergeModel, AnyWordsLeakNothingAndAGoodStreamThenGetsThrough) {
  for_each_seed(40, [](std::uint64_t seed) {
    Weather weather(seed, false);
    weather.settings.equalize = seed % 2 == 0;
    for (int i = 0; i < 2000; ++i) {
      const std::int64_t span = std::array{1, 3, 50, 9000, 1 << 28}[weather.random() % 5];
      weather.word += static_cast<std::uint32_t>(weather.below(span) - span / 3);
      weather.copies.push_back({weather.now += Duration(weather.below(2'000'000)),
                                psc::both_paths[weather.random() % 2], 0,
                                weather.below(4) == 0 ? 0 : weather.word & merge::last_word(28)});
    }
    Receiver end(weather.settings, 200);
    weather.play(end);
    expect_all_accounted_for(end, weather);
    for (std::uint32_t serial = 0; serial < 500; ++serial) {
      if (serial == 100) end.take();
      for (const psc::Path path : psc::both_paths) end.arrive(path, serial, 30'000 + serial);
      end.run(1ms);
    }
    end.run(1s);
    const auto taken = end.take();
    ASSERT_GE(taken.size(), 400U);
    EXPECT_EQ(taken, serials(taken.front(), 500));
  });
}

}  // namespace
}  // namespace pscd::test
