// Swapped labels, the frames of sections and echoes, and a shared protection path.
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

// Label 0x700 on w leaves with 0x801 on p, and 0x800 on p with 0x701 on w.
struct Transit : Rig {
  void join(std::size_t worker_count, std::uint16_t w_vlan = 0, std::uint16_t p_vlan = 0,
            bool locked = false) {
    if (workers.empty()) build(worker_count, 2);
    const auto leg = [](std::uint16_t path, std::uint16_t vlan) {
      const wire::Label label{0x700U + 0x100U * path};
      return oam::LspConfig{.port = path,
                            .source = {2, 0, 0, 0, 0, 1},
                            .next_hop = {2, 0, 0, 0, 0, 2},
                            .in_label = label,
                            .out_label = wire::Label{static_cast<std::uint32_t>(label) + 1},
                            .framing = {vlan}};
    };
    const TransitSpec spec{0, {leg(w, w_vlan), leg(p, p_vlan)}, locked};
    for (const auto& worker : workers) worker->forwarder().put_transit(spec);
    for (const std::uint32_t each : {0U, 1U})
      tables.set(spec.legs[each].in_label, {Action::swap, {0, each}});
  }
  static Buffer arriving(const std::string& rest) {
    return hex("01005e900000 000000000000" + rest) + Buffer(50, 0x5a);
  }
  static Buffer leaving(const std::string& rest) {
    return hex("020000000002 020000000001" + rest) + Buffer(50, 0x5a);
  }
  std::deque<Buffer> through(std::uint16_t from, std::deque<Buffer> frames) {
    port(from).in->frames = std::move(frames);
    run(1ms);
    return std::exchange(port(1 - from).out->frames, {});
  }
  std::vector<EchoMessage> echoes() {
    std::vector<EchoMessage> all(1024);
    all.resize(workers[0]->forwarder().inbox().echoes.pop(all));
    return all;
  }
};

TEST_F(Transit, OnlyTheTopLabelAndItsTtlChangeOnWhicheverWorkerReceives) {
  join(2);
  for (const auto& [in, out] :
       {std::pair("8847 00700a40 00500bff", "8847 00801a3f 00500bff"),
        {"8847 00700102", "8847 00801101"},
        {"8847 00700040 00007000 12345000 005001ff", "8847 0080103f 00007000 12345000 005001ff"},
        {"8847 00000040 00700040 005001ff", "8847 0080103f 005001ff"}})
    EXPECT_EQ(through(w, {arriving(in)}), std::deque{leaving(out)}) << in;
  EXPECT_EQ(through(p, {arriving("8847 00800040 005001ff")}),
            std::deque{leaving("8847 0070103f 005001ff")});
  EXPECT_EQ(workers[0]->forwarder().transit_counters(0)[0].data.frames, 4U);
  EXPECT_EQ(workers[1]->forwarder().transit_counters(0)[1].data.octets, 72U);
}

TEST_F(Transit, TagsAreTakenOffPutOnAndGivenTheClass) {
  join(1, 0, 300);
  EXPECT_EQ(through(w, {arriving("8847 00700a40 005001ff")}),
            std::deque{leaving("8100 a12c 8847 00801a3f 005001ff")});
  EXPECT_EQ(through(p, {arriving("8100 012c 8847 00800040 005001ff"),
                        arriving("8100 012d 8847 00800040 005001ff")}),
            std::deque{leaving("8847 0070103f 005001ff")});
  EXPECT_EQ(dropped(p, Drop::wrong_vlan), 1U);
}

TEST_F(Transit, WhatMayNotGoOnIsCounted) {
  join(1);
  Buffer longest = arriving("8847 00700040 005001ff");
  longest.resize(1545);
  EXPECT_TRUE(through(w, {arriving("8847 00700001 005001ff"), arriving("8847 00700000 005001ff"),
                          arriving("8847 00800040 005001ff"),
                          arriving("8847 00700001 0000d101 10000025"), longest})
                  .empty());
  EXPECT_EQ(dropped(w, Drop::ttl_expired), 2U);
  EXPECT_EQ(dropped(w, Drop::wrong_port), 1U);
  EXPECT_EQ(dropped(p, Drop::too_long), 1U);
  EXPECT_EQ(echoes().at(0).lsp, wire::Label{0x700});
  join(1, 0, 0, true);
  EXPECT_TRUE(
      through(w, {arriving("8847 00700040 005001ff"), arriving("8847 00700e40 0000d101 10000022")})
          .empty());
  EXPECT_EQ(dropped(w, Drop::locked), 2U);
}

TEST_F(Transit, OnAShapedLineChecksGoFirstAndThenTheHigherClass) {
  join(1);
  port(p).state.rate = 1'000'000;
  std::deque<Buffer> frames(10, arriving("8847 00700040 005001ff"));
  frames.push_back(arriving("8847 00700a40 005001ff"));
  frames.push_back(arriving("8847 00700040 0000d101 10000022") + Buffer(1000));
  frames.push_back(arriving("8847 00700e40 0000d101 10000022"));
  port(w).in->frames = frames;
  run(3ms);
  const auto& sent = port(p).out->frames;
  ASSERT_GE(sent.size(), 2U);
  EXPECT_LE(sent.size(), 6U);
  EXPECT_EQ(sent[0], leaving("8847 00801e3f 0000d101 10000022"));
  EXPECT_EQ(sent[1], leaving("8847 00801a3f 005001ff"));
}

TEST_F(Transit, ASectionsCheckGoesAheadOfAnyAmountOfOtherOam) {
  join(1);
  port(p).out->room = 0;
  while (std::uint8_t* room = workers[0]->port(p).oam_frame(60, false)) std::memset(room, 0, 60);
  workers[0]->put_section(p, {.cc_interval = 3300us}, now);
  run(1ms);
  port(p).out->room = 1;
  run(100us);
  EXPECT_TRUE(wire::is_section_oam(port(p).out->frames.at(0)));
}

TEST_F(Transit, ASectionThatOneWorkerReadsAndAnotherChecksFailsTheLspsOfBoth) {
  join(2);
  workers[0]->put_section(p, {.cc_interval = 3300us, .mep_id = {0, 1, 2}}, now);
  run(1ms);
  through(p, std::exchange(port(p).out->frames, {}));  // it hears itself
  for (const auto& worker : workers)
    EXPECT_TRUE(worker->shard().lsp_status(1).defects.has(Defect::misconnectivity));
  EXPECT_TRUE(through(p, {arriving("8847 00800040 005001ff")}).empty());
  EXPECT_EQ(dropped(p, Drop::not_selected), 1U);
}

TEST_F(Transit, AFloodOfEchoesIsLimitedAndNoneReachesAClient) {
  build(1, 1);
  workers[0]->forwarder().put_service(
      0, {.lsps = {0, 1}, .port = c, .in_label = wire::Label{0x500}, .control_word = false}, now);
  for (const char* stack : {"8847 001000ff 00500101", "8847 001000ff 00500001 0000d101",
                            "8847 001000ff 00500001 12345101", "8847 000000ff 001000ff 00500101",
                            "8100 e000 8847 001000ff 00500101", "8847 001000ff 00999101"}) {
    through(w, {arriving(std::string(stack) + "10000025")});
    EXPECT_EQ(echoes().size(), 1U) << stack;
  }
  run(10ms);
  through(w, std::deque(1000, arriving("8847 001000ff 0000d101 10000025")));
  EXPECT_EQ(echoes().size(), 400U);
  EXPECT_EQ(dropped(w, Drop::rate_limited), 600U);
  EXPECT_TRUE(port(c).out->frames.empty());
}

TEST_F(Transit, ASharedPathDeliversOnlyTheFramesOfItsHolder) {
  build(1, 3);
  Shard& shard = workers[0]->shard();
  for (const std::uint32_t n : {0U, 1U}) {
    shard.put_domain(
        n,
        {{.type = psc::ProtectionType::one_to_n, .member = static_cast<std::uint8_t>(n + 1)},
         {2 * n, 1}},
        now, now);
    workers[0]->forwarder().put_service(
        n, {.domain = n, .lsps = {2 * n, 1}, .port = c, .in_label = wire::Label{0x500 + n}}, now);
  }
  for (const std::uint32_t holder : {1U, 0U}) {
    shard.indicate(2 * holder, Defect::indicated_fail, true, now);
    for (std::uint32_t n = 0; n < 3; ++n) {
      Buffer frame = data_frame(p, n);
      wire::store32(&frame[14], 0x0020'00ff);
      port(p).in->frames.push_back(frame);
    }
    run(100ms);
    EXPECT_EQ(std::exchange(port(c).out->frames, {}), std::deque{client_frame(holder)});
  }
  EXPECT_EQ(dropped(p, Drop::not_selected), 2U);
  EXPECT_EQ(dropped(p, Drop::no_service), 2U);
}

}  // namespace
}  // namespace pscd::test
