// Shaping, priority, fair shares and policing, in virtual time.
#include "tests/fastpath/service_rig.hpp"

namespace pscd::test {
namespace {

// Port w leads to a line of 10 Mbit/s, which sends its frames in order. Service n has the class
// that the test gives it, on port c or on a second client port.
class Qos : public ServiceRig {
 protected:
  static constexpr std::uint64_t line_rate = 10'000'000;
  static constexpr std::uint16_t second_client = 3;
  static constexpr std::size_t oam = 9;  // in place of a service's number
  struct Stream {
    std::uint32_t service;
    std::size_t size;
    std::uint64_t rate;  // of client frames, in bit/s
    Instant next{};
    std::deque<Instant> in_flight{};
    std::uint64_t offered = 0;
  };
  struct Seen {
    std::uint64_t frames = 0;
    std::uint64_t line_bits = 0;
    Duration longest_delay{};  // it holds only if no frame was lost
  };

  void start(std::size_t worker_count,
             const std::vector<std::pair<std::uint8_t, std::uint16_t>>& services,
             bool shaped = true) {
    extra_client = true;
    build(worker_count, static_cast<std::uint32_t>(services.size()), {}, 3300us);
    for (std::uint32_t n = 0; n < services.size(); ++n) {
      ServiceSpec spec = spec_of(n);
      std::tie(spec.traffic_class, spec.port) = services[n];
      put(n, spec);
      inputs.push_back(spec.port);
    }
    ring_limits = !shaped;
    if (shaped) port(w).state.rate = line_rate;
    if (!shaped) port(w).out->room = 4;
    line_free = now;
  }

  void offer(std::vector<Stream>& streams, Duration time) {
    for (const Instant end = now + time; now < end;) {
      for (Stream& stream : streams) {
        for (stream.next = std::max(stream.next, now - 100us);
             stream.next <= now && stream.rate > 0;
             stream.next += 1ns * (8'000'000'000 * stream.size / stream.rate)) {
          port(inputs[stream.service])
              .in->frames.push_back(client_frame(stream.service, stream.size));
          stream.in_flight.push_back(now);
          ++stream.offered;
        }
      }
      run(100us);
      carry(streams);
      port(w).in->frames.insert(port(w).in->frames.end(), echoes.begin(), echoes.end());
      echoes.clear();
      port(p).in->frames = std::exchange(port(p).out->frames, {});
    }
  }

  // The far end echoes our OAM, which brings the sessions up.
  void carry(std::vector<Stream>& streams) {
    for (auto& frames = port(w).out->frames; !frames.empty() && (!ring_limits || line_free <= now);
         frames.pop_front()) {
      const wire::Header header = wire::decode_header(frames.front());
      const std::uint64_t bits = 8 * (frames.front().size() + 24);
      line_free = std::max(line_free, now - 100us) + 1ns * (bits * 1'000'000'000 / line_rate);
      const std::size_t service = header.is_oam() ? oam : ordinal(header.inner) - 0x500;
      Seen& of_it = seen[service];
      ++of_it.frames;
      of_it.line_bits += bits;
      Instant came = now;
      if (header.is_oam()) echoes.push_back(frames.front());
      for (Stream& stream : streams) {
        if (stream.service != service) continue;
        came = stream.in_flight.front();
        stream.in_flight.pop_front();
      }
      of_it.longest_delay = std::max(of_it.longest_delay, line_free - came);
    }
  }

  void settle() {
    std::vector<Stream> none;
    offer(none, 1100ms);
    seen = {};
  }
  void finish(std::vector<Stream>& streams) {
    for (Stream& stream : streams) stream.rate = 0;
    offer(streams, 120ms);
  }
  double share(std::size_t service, Duration time) const {
    return double(seen[service].line_bits) / std::chrono::duration<double>(time).count() /
           line_rate;
  }
  std::uint64_t class_drops(std::size_t traffic_class) const {
    std::uint64_t sum = 0;
    for (const auto& worker : workers)
      sum += worker->port(w).counters.congestion_drops[traffic_class];
    return sum;
  }

  std::vector<std::uint16_t> inputs;
  std::array<Seen, oam + 1> seen{};
  std::vector<Buffer> echoes;
  bool ring_limits = false;
  Instant line_free;
};

// The parameter is the number of workers. With two, one of them relays to the other's queue.
struct QosOfWorkers : Qos, testing::WithParamInterface<std::pair<std::size_t, std::uint32_t>> {};
INSTANTIATE_TEST_SUITE_P(Workers, QosOfWorkers,
                         testing::Values(std::pair(1, 0), std::pair(2, 0), std::pair(2, 1)));

TEST_P(QosOfWorkers, AHighClassKeepsItsFramesAndItsDelayBesideAFlood) {
  const auto [worker_count, high] = GetParam();
  const std::uint32_t low = 1 - high;
  start(worker_count, {{high == 0 ? 6 : 0, c}, {high == 0 ? 0 : 6, c}});
  settle();
  std::vector<Stream> streams{{high, 500, 6'300'000}, {low, 1500, 10 * line_rate}};
  offer(streams, 1s);
  const double full = share(high, 1s) + share(low, 1s) + share(oam, 1s);
  EXPECT_TRUE(full > 0.99 && full < 1.002) << full;
  finish(streams);
  EXPECT_EQ(seen[high].frames, streams[0].offered);
  EXPECT_LT(seen[high].longest_delay, 440us + 2ms) << "on an idle line it takes 440 us";
  EXPECT_LT(seen[oam].longest_delay, 2ms);
  EXPECT_EQ(class_drops(6) + class_drops(7), 0U);
  EXPECT_EQ(class_drops(0), streams[1].offered - seen[low].frames);
  EXPECT_EQ(dropped(w, Drop::tx_full), class_drops(0));
  Shard& shard = workers[place_of(low).worker]->shard();
  EXPECT_EQ(shard.lsp_status(2 * place_of(low).slot).signal_failures, 0U);
  EXPECT_EQ(shard.forwarding(2 * place_of(low).slot).sent.frames, seen[low].frames)
      << "what we drop is no loss of the path";
}

TEST_P(QosOfWorkers, TheSameOrderHoldsOnAFullRingWithNoRate) {
  const auto [worker_count, high] = GetParam();
  start(worker_count, {{high == 0 ? 6 : 0, c}, {high == 0 ? 0 : 6, c}}, false);
  settle();
  std::vector<Stream> streams{{high, 500, 6'000'000}, {1 - high, 1500, 3 * line_rate}};
  offer(streams, 1s);
  EXPECT_GT(share(0, 1s) + share(1, 1s) + share(oam, 1s), 0.99);
  finish(streams);
  EXPECT_EQ(seen[high].frames, streams[0].offered);
  EXPECT_EQ(class_drops(6), 0U);
  EXPECT_GT(class_drops(0), 0U);
}

TEST_P(QosOfWorkers, AClassThatFillsTheLineLeavesNothingToALowerOne) {
  const auto [worker_count, high] = GetParam();
  start(worker_count, {{high == 0 ? 2 : 1, c}, {high == 0 ? 1 : 2, c}});
  settle();
  std::vector<Stream> streams{{high, 200, 2 * line_rate}, {1 - high, 200, 2 * line_rate}};
  offer(streams, 300ms);
  EXPECT_LT(seen[1 - high].frames, 4U);
  EXPECT_GT(share(high, 300ms), 0.9);
  finish(streams);
}

TEST_F(Qos, AHighClassDoesNotWaitBehindAFloodInTheRingToTheQueuesOwner) {
  start(2, {{0, c}, {6, c}, {0, c}, {0, c}}, false);
  settle();
  std::vector<Stream> streams{{1, 500, 1'000'000}, {3, 1500, 3 * line_rate}};
  offer(streams, 1s);
  finish(streams);
  EXPECT_EQ(seen[1].frames, streams[0].offered);
  EXPECT_LT(seen[1].longest_delay, 60ms) << "the ring holds 2.5 s of the flood";
}

TEST_P(QosOfWorkers, InputPortsShareAClassEqually) {
  start(GetParam().first, {{0, c}, {0, second_client}});
  settle();
  std::vector<Stream> streams{{0, 64, 5 * line_rate}, {1, 1000, 4'000'000}};
  offer(streams, 300ms);
  finish(streams);
  EXPECT_EQ(seen[1].frames, streams[1].offered);
  streams = {{0, 64, 5 * line_rate}, {1, 1000, line_rate}};
  offer(streams, 50ms);
  seen = {};
  offer(streams, 300ms);
  EXPECT_NEAR(share(0, 300ms), share(1, 300ms), 0.01);
  finish(streams);
}

TEST_F(Qos, WorkersThatRelayToOneQueueAllGetAShare) {
  start(4, {{0, c}, {0, c}, {0, c}, {0, c}}, false);
  settle();
  std::vector<Stream> streams;
  for (std::uint32_t n = 0; n < 4; ++n) streams.push_back({n, 300, line_rate});
  offer(streams, 1s);
  for (std::size_t n = 0; n < 4; ++n) EXPECT_GT(share(n, 1s), 0.1) << n;
}

TEST_F(Qos, RelayedFramesThatAHigherClassHoldsUpAreNoLossOfThePath) {
  start(2, {{6, c}, {0, c}}, false);
  settle();
  std::vector<Stream> streams{{0, 500, 2 * line_rate}, {1, 500, line_rate}};
  offer(streams, 500ms);
  finish(streams);
  EXPECT_EQ(workers[1]->shard().forwarding(w).sent.frames, seen[1].frames);
  EXPECT_LT(seen[1].frames, 40U);
}

// Frames 10 to 19 come late and on the other path, when 20 to 69 are being held.
TEST_F(Qos, AHitlessServiceKeepsItsOrderAndItsFramesOnAShapedClientPort) {
  build(1, 2, {.type = psc::ProtectionType::one_plus_one});
  ServiceSpec spec = spec_of(0);
  spec.hitless = merge::Settings{};
  spec.traffic_class = 6;
  put(0, spec);
  port(c).state.rate = line_rate;
  const auto large = [](std::uint16_t path, std::uint32_t service, std::uint8_t number) {
    return data_frame(path, service, number) + Buffer(1000, number);
  };
  for (const int lower_class_frames : {20, 100}) {  // a standing queue, and one that overflows
    const auto first = static_cast<std::uint8_t>(lower_class_frames == 20 ? 0 : 70);
    port(w).in->frames.assign(static_cast<std::size_t>(lower_class_frames), large(w, 1, 0));
    Buffer expected;
    for (std::uint8_t n = 0; n < 70; ++n) {
      expected.push_back(first + n);
      const std::uint16_t path = n / 10 == 1 ? p : w;
      port(path).in->frames.push_back(large(path, 0, expected.back()));
    }
    auto late = std::exchange(port(p).in->frames, {});
    run(1ms);
    port(p).in->frames = late;
    run(63ms);
    Buffer delivered;
    for (const Buffer& frame : std::exchange(port(c).out->frames, {})) {
      if (wire::vlan_of(frame) == 1) delivered.push_back(frame.back());
    }
    EXPECT_EQ(delivered, expected);
    run(100ms);
  }
}

TEST_F(Qos, AQueueIsShort) {
  start(1, {{0, c}});
  settle();
  std::vector<Stream> streams{{0, 1200, 10 * line_rate}};
  offer(streams, 100ms);
  seen = {};
  finish(streams);
  EXPECT_NEAR(share(0, 25ms), 1, 0.06);
}

TEST_F(Qos, AFrameForBothPathsCanWaitForOneOfThem) {
  build(1, 1, {.type = psc::ProtectionType::one_plus_one});
  port(w).out->room = 0;
  EXPECT_EQ(through(c, p, {client_frame(0)}), std::deque{data_frame(p, 0)});
  port(w).out->room = 1;
  EXPECT_EQ(through(c, w, {}), std::deque{data_frame(w, 0)});
}

TEST_F(Qos, FullQueuesMakeRoomForAHigherClassAndEmptyWhenTheLinkFails) {
  build(1, 2);
  ServiceSpec urgent = spec_of(1);
  urgent.traffic_class = 1;
  put(1, urgent);
  port(w).out->room = 0;
  through(c, w, std::deque(ClassQueues::capacity, client_frame(0)));
  through(c, w, std::deque(10, client_frame(1)));
  EXPECT_EQ(class_drops(0), 10U);
  port(w).out->room = 10;
  const auto sent = through(c, w, {});
  ASSERT_EQ(sent.size(), 10U);
  for (const Buffer& frame : sent) EXPECT_EQ(wire::decode_header(frame).inner, wire::Label{0x501});
  port(w).state.set_link(false);
  run(100us);
  EXPECT_EQ(dropped(w, Drop::link_down), ClassQueues::capacity - 10);
}

TEST_F(Qos, AFloodDoesNotFillTheRingToAnotherWorker) {
  HandoffRings rings;
  const auto send = [&](std::uint16_t from) {
    Frame frame = to_frame(client_frame(0));
    frame->port = from;
    const bool taken = rings.client_shares.send(rings.from_client, frame);
    if (!taken) rte_pktmbuf_free(frame);
    return taken;
  };
  for (int round = 0; round < 100; ++round) {
    while (send(c)) {
    }
    EXPECT_GT(rings.from_client.waiting(), HandoffRing::size / 2);
    for (int i = 0; i < 8; ++i) EXPECT_TRUE(send(second_client));
    std::array<Frame, burst_size> burst{};
    free_frames(std::span(burst).first(rings.from_client.receive(burst)));
  }
}

TEST_F(Qos, APortGetsNoMoreOfTheWorkerForHavingManyQueues) {
  extra_client = true;
  client_queues = 4;
  build(1, 1);
  for (const std::uint16_t id : {std::uint16_t{c}, second_client}) {
    for (const auto& queue : port(id).queues.rx)
      static_cast<FakeQueue&>(*queue).frames.assign(12'000, client_frame(9));
  }
  run(4ms);
  EXPECT_EQ(dropped(second_client, Drop::no_service), 40U * 256);
  EXPECT_NEAR(double(dropped(c, Drop::no_service)), 40 * 256, 6 * 256);
}

TEST_F(Qos, APolicerGivesItsBandwidthAndItsBurst) {
  build(1, 2);
  for (const auto& [rate, size] :
       {std::pair(64'000UL, 100UL), {2'000'000, 1500}, {33'333'333, 300}}) {
    put(0, spec_of(0));
    ServiceSpec spec = spec_of(0);
    spec.policer = {rate, 3008};
    put(0, spec);
    const std::size_t in_a_burst = 3008 / (size + 4);
    EXPECT_EQ(through(c, w, std::deque(60, client_frame(0, size))).size(), in_a_burst);
    put(0, spec);
    // Three times the bandwidth is offered, from when the burst was taken.
    const Duration gap = 1ns * (8'000'000'000 * (size + 4) / rate / 3);
    now -= 1ms;
    for (int i = 0; i < 3000; ++i) {
      now += gap;
      Frame frame = to_frame(client_frame(0, size));
      frame->port = c;
      workers[0]->forwarder().from_client({&frame, 1}, now);
      workers[0]->forwarder().ports().flush(now);
    }
    EXPECT_NEAR(double(std::exchange(port(w).out->frames, {}).size()), 1000, 1) << rate;
  }
  EXPECT_EQ(status_of(0).drops.policed, dropped(c, Drop::policed));
  EXPECT_EQ(through(c, w, std::deque(60, client_frame(1, 1500))).size(), 60U);
}

}  // namespace
}  // namespace pscd::test
