#include <future>
#include <thread>

#include "engine/path/loss.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

class Workers : public Rig {
 protected:
  static Buffer check(std::uint32_t domain, wire::BfdState state, bool final = false) {
    return oam_frame(w, domain, wire::Channel::continuity,
                     wire::Bfd{.state = state,
                               .final = final,
                               .my_discriminator = 1,
                               .your_discriminator = 0x100 + domain,
                               .desired_tx_us = 3300,
                               .required_rx_us = 3300});
  }

  // The working session of the last worker's domain is up, and has just heard the far end.
  void bring_up(std::uint32_t count) {
    build(count, count, {}, 3300us);
    const std::uint32_t domain = count - 1;
    for (const Buffer& frame :
         {check(domain, wire::BfdState::init), check(domain, wire::BfdState::up, true)}) {
      port(w).in->frames.push_back(frame);
      run(100us);
    }
    ASSERT_EQ(workers.back()->shard().lsp_status(w).detection_time, 9900us);
  }
  bool failed() const { return workers.back()->shard().lsp_status(w).signal_failures > 0; }
};

TEST_F(Workers, APausedWorkerDoesNotBlameItsPeer) {
  bring_up(1);
  now += 100ms;
  run(9ms);
  EXPECT_FALSE(failed());
  EXPECT_GE(workers[0]->status().longest_gap, 100ms);
  run(1ms);
  EXPECT_TRUE(failed());
}

TEST_F(Workers, WaitingFramesAreReadBeforeALossIsDeclared) {
  bring_up(1);
  run(9700us);
  port(w).in->frames.assign(1000, data_frame(w, 0));
  port(w).in->frames.push_back(check(0, wire::BfdState::up));
  run(5ms);
  EXPECT_FALSE(failed());
}

TEST_F(Workers, AQueueThatLacksBuffersIsNotTakenForEmpty) {
  bring_up(1);
  port(w).in->no_buffers = true;
  port(w).in->frames.push_back(check(0, wire::BfdState::up));
  run(100ms);
  port(w).in->no_buffers = false;
  run(9ms);
  EXPECT_FALSE(failed());
  run(2ms);
  EXPECT_TRUE(failed());
}

TEST_F(Workers, AWorkerThatIsAlwaysLateStillFindsALoss) {
  bring_up(1);
  for (int turn = 0; turn < 4; ++turn) {
    now += 5ms;
    pass(0);
  }
  EXPECT_TRUE(failed());
}

TEST_F(Workers, AnEndlessFloodDoesNotHideALoss) {
  bring_up(1);
  for (int turn = 0; turn < 120; ++turn) {
    port(w).in->frames.resize(1024, data_frame(w, 0));
    run(100us);
  }
  EXPECT_TRUE(failed());
}

TEST_F(Workers, APauseOfTheWorkerThatReadsThePortIsNoLoss) {
  bring_up(2);
  for (int turn = 0; turn < 500; ++turn, now += 100us) pass(1);
  run(5ms);
  EXPECT_FALSE(failed());
  run(10ms);
  EXPECT_TRUE(failed());
}

TEST_F(Workers, APauseOfAnotherWorkerDelaysNoLaterDetection) {
  bring_up(2);
  for (int turn = 0; turn < 1000; ++turn, now += 1ms) pass(1);
  for (int turn = 0; turn < 3; ++turn) {
    port(w).in->frames.push_back(check(1, wire::BfdState::up));
    run(3ms);
  }
  EXPECT_FALSE(failed());
  run(8ms);
  EXPECT_TRUE(failed());
}

TEST_F(Workers, APauseOfAllTheWorkersCountsOnce) {
  bring_up(2);
  now += 100ms;
  run(9ms);
  EXPECT_FALSE(failed());
  run(2ms);
  EXPECT_TRUE(failed());
}

TEST_F(Workers, AWorkerThatRelaysForAnotherKeepsAShareOfItsQueue) {
  build(2, 2);
  std::array<std::size_t, 2> carried{};
  port(w).out->room = 200;
  for (int turn = 0; turn < 50; ++turn) {
    for (std::uint32_t i = 0; i < 256; ++i)
      port(c).in->frames.push_back(client_frame(i % 4 == 0 ? 0 : 1));
    run(100us);
    for (const Buffer& frame : std::exchange(port(w).out->frames, {})) {
      ++carried.at(static_cast<std::uint32_t>(wire::decode_header(frame).lsp) - 0x100);
    }
  }
  EXPECT_EQ(carried[0], 50U * 64);
  EXPECT_GT(carried[1], 45U * (200 - 64));
}

TEST_F(Workers, OneQueueServesAnyNumberInOrder) {
  constexpr std::uint32_t count = 3;
  build(count, count, {.mode = psc::Mode::aps});
  for (std::uint32_t i = 0; i < 300; ++i) {
    port(c).in->frames.push_back(client_frame(i % count));
    port(w).in->frames.push_back(data_frame(w, i % count));
  }
  run(2ms);
  EXPECT_EQ(port(c).out->frames.size(), 300U);
  std::array<std::uint16_t, count> sequences{};
  for (const Buffer& frame : port(w).out->frames) {
    const auto domain = static_cast<std::uint32_t>(wire::decode_header(frame).lsp) - 0x100;
    EXPECT_EQ(frame, data_frame(w, domain, ++sequences.at(domain)));
  }
  EXPECT_EQ(sequences, (std::array<std::uint16_t, count>{100, 100, 100}));
}

TEST_F(Workers, ALossQueryKeepsItsPlaceAmongDataThatChangesWorker) {
  build(2, 2);
  auto& in = port(w).in->frames;
  in.assign(70, data_frame(w, 1));
  in.push_back(oam_frame(w, 1, wire::Channel::loss, oam::LossMeter::query(1, {}, 1s)));
  in.insert(in.end(), 30, data_frame(w, 1));
  run(1ms);
  ASSERT_EQ(port(w).out->frames.size(), 1U);
  const auto message = wire::Bytes(port(w).out->frames[0]).subspan(wire::header_size);
  EXPECT_EQ(wire::decode_measurement(wire::Channel::loss, message).value().values[3], 70U);
}

TEST_F(Workers, DataCannotCrowdOamOutOfTheWayToAnotherWorker) {
  build(2, 2, {}, 3300us);
  port(w).in->frames.assign(5000, data_frame(w, 1));
  port(w).in->frames.push_back(check(1, wire::BfdState::init));
  while (!port(w).in->frames.empty()) pass(0);
  run(2ms);
  EXPECT_GT(dropped(w, Drop::handoff_full), 0U);
  EXPECT_EQ(workers[1]->shard().lsp_status(w).cc, wire::BfdState::up);
}

TEST_F(Workers, AGracePeriodThatBeginsInsideAPassOutlastsIt) {
  build(1, 0);
  Worker& worker = *workers[0];
  std::uint64_t period = 0;
  worker.job().start(1,
                     [&](Worker&, std::size_t, Instant) { period = worker.begin_grace_period(); });
  pass(0);
  EXPECT_FALSE(worker.grace_period_ended(period));
  pass(0);
  EXPECT_TRUE(worker.grace_period_ended(period));
}

TEST_F(Workers, InAMassSwitchOnlyAJobThatMovesSelectorsGoesOn) {
  constexpr std::uint32_t count = 2048;
  build(1, 0);
  Shard& shard = workers[0]->shard();
  for (std::uint32_t n = 0; n < count; ++n) {
    for (const std::uint16_t path : {w, p})
      shard.put_lsp(2 * n + path, {.port = path, .cc_interval = std::nullopt}, now, now);
    shard.put_domain(n, {{}, {2 * n, 2 * n + 1}}, now, now);
  }
  workers[0]->job().start(count, [&](Worker&, std::size_t n, Instant at) {
    shard.indicate(static_cast<std::uint32_t>(2 * n), Defect::data_link_failure, true, at);
  });
  for (std::uint32_t passes = 0; passes < count / 32; ++passes, now += 10us) pass(0);
  ASSERT_TRUE(workers[0]->job_done());
  workers[0]->job().start(1, [](Worker&, std::size_t, Instant) {});
  run(500us);
  EXPECT_FALSE(workers[0]->job_done());
  run(1ms);
  EXPECT_TRUE(workers[0]->job_done());
}

// The sleeper has no timeout that could end within the test's, so only the worker can wake it.
TEST_F(Workers, AFinishedJobOrGracePeriodWakesAThreadThatWaits) {
  build(1, 0);
  Worker& worker = *workers[0];
  const auto wake_by_one_pass = [&](auto done) {
    std::promise<void> looked;
    const std::jthread sleeper([&] {
      worker.wakeup().wait(24h, [&] {
        const bool already = done();
        looked.set_value();
        return already;
      });
      EXPECT_TRUE(done());
    });
    looked.get_future().wait();
    pass(0);
  };
  worker.job().start(1, [](Worker&, std::size_t, Instant) {});
  wake_by_one_pass([&] { return worker.job_done(); });
  wake_by_one_pass(
      [&, period = worker.begin_grace_period()] { return worker.grace_period_ended(period); });
}

TEST_F(Workers, APauseInTheMiddleOfATurnCostsNoData) {
  build(1, 1, {}, 3300us);
  for (const Duration pause : {2ms, 50ms}) {
    for (int paused_at = 1; paused_at < 12; ++paused_at) {
      port(w).in->frames.assign(600, data_frame(w, 0));
      port(c).out->frames.clear();
      int readings = 0;
      for (int passes = 0; passes < 100 && !port(w).in->frames.empty(); ++passes)
        workers[0]->pass([&] { return now += ++readings == paused_at ? pause : 0us; });
      EXPECT_EQ(port(c).out->frames.size(), 600U) << "at reading " << paused_at;
    }
  }
}

TEST_F(Workers, APortIsFoundByItsIdWhateverItsPosition) {
  constexpr PortId id = 17;
  FakePort only;
  const PortWiring port_wiring(id, only, 1);
  WorkerWiring own = wiring.emplace(ports, tables, 1).of_worker(0);
  own.ports.push_back(port_wiring.share(0));
  Worker worker(own, PollMode::busy, now);
  only.in->frames = {client_frame(0)};
  worker.pass([&] { return now; });
  EXPECT_EQ(worker.port(id).counters.drops[ordinal(Drop::not_mpls)], 1U);
}

// The kernel throttles a real-time thread at 95 %.
TEST(Pacer, ASaturatedWorkerStillSleepsATenthOfTheTime) {
  for (const auto load : {PassLoad{.behind = true}, PassLoad{.switching = true}}) {
    for (const Duration pass : {5us, 300us, 2000us}) {
      Instant now = start;
      Pacer pacer(PollMode::adaptive, now);
      Duration slept{};
      while (now < start + 1s) {
        pacer.begin(now);
        now += pass;
        const Duration nap = pacer.end(now, load);
        now += nap;
        slept += nap;
      }
      EXPECT_GT(slept, 100ms);
      EXPECT_LT(slept, 150ms);
    }
  }
}

TEST(Pacer, SleepIsPutOffForTheLengthOfAMassSwitch) {
  Instant now = start;
  Pacer pacer(PollMode::adaptive, now);
  const auto slept_in = [&](Duration time, PassLoad load) {
    Duration slept{};
    for (const Instant end = now + time; now < end;) {
      pacer.begin(now);
      const Duration nap = pacer.end(now += 100us, load);
      now += nap;
      slept += nap;
    }
    return slept;
  };
  for (int round = 0; round < 3; ++round) {
    EXPECT_LT(slept_in(50ms, {.switching = true}), 2ms);
    EXPECT_GT(slept_in(950ms, {.behind = true}), 120ms);
  }
}

TEST(Pacer, ABusyWorkerNeverSleepsAndGapsAreCounted) {
  Pacer pacer(PollMode::busy, start);
  pacer.begin(start + 5us);
  EXPECT_EQ(pacer.end(start + 6us, PassLoad{}), 0s);
  pacer.begin(start + 1s);
  EXPECT_EQ(pacer.status().longest_gap, 1s - 5us);
  EXPECT_EQ(pacer.status().gaps.front(), 1U);
  EXPECT_EQ(pacer.status().gaps.back(), 1U);
}

}  // namespace
}  // namespace pscd::test
