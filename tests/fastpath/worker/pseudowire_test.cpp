// What a router may send on a pseudowire, status messages, and services with one LSP.
#include "tests/fastpath/service_rig.hpp"

namespace pscd::test {
namespace {

using Out = std::deque<Buffer>;

class Pseudowires : public ServiceRig {
 protected:
  static Buffer labelled(const std::string& labels) {
    return hex("01005e900000 000000000000 8847" + labels);
  }
  static Buffer padded(Buffer frame) {
    frame.resize(wire::shortest_frame);
    return frame;
  }
  std::vector<std::uint32_t> statuses() {
    std::vector<std::uint32_t> codes;
    for (StatusMessage one; workers[0]->forwarder().inbox().statuses.pop({&one, 1}) == 1;)
      codes.push_back(one.message.status.value().code);
    return codes;
  }
};

TEST_F(Pseudowires, NullsAndEntropyAndFlowLabelsArePassedOver) {
  build(2, 2);
  std::uint64_t count = 0;
  for (const char* labels : {"001010ff 005010ff abcde101", "001010ff 000070ff abcde000 005011ff",
                             "000000ff 001010ff 005011ff", "000020ff 005011ff",
                             "000000ff 000070ff abcde000 005010ff 00500101"}) {
    const Buffer frame = labelled(labels) + hex("00000000") + client_frame(1);
    EXPECT_EQ(through(w, c, {frame}), Out{client_frame(1)}) << labels;
    EXPECT_EQ(workers[1]->shard().forwarding(w).received.frames, ++count);
  }
  EXPECT_EQ(through(p, c, {labelled("000000ff 005011ff 00000000") + client_frame(1)}), Out{});
  EXPECT_EQ(workers[1]->shard().forwarding(p).received.frames, 1U);
  EXPECT_EQ(through(w, c, {labelled("005011ff 00000000") + client_frame(1)}), Out{});
  EXPECT_EQ(dropped(w, Drop::bad_label_stack), 1U);
}

TEST_F(Pseudowires, AFrameWithALongStackSurvivesBeingHeldForASwitch) {
  build(1, 1);
  EXPECT_EQ(through(p, c, {labelled("002000ff 005000ff abcde101 00000000") + client_frame(0)}),
            Out{});
  workers[0]->shard().command(0, psc::Command::force, now);
  EXPECT_EQ(through(p, c, {}), Out{client_frame(0)});
}

TEST_F(Pseudowires, FragmentsAreDroppedAndOtherReservedBitsIgnored) {
  build(1, 1);
  const auto passes = [&](const std::string& word) {
    return !through(w, c, {labelled("001000ff 005001ff" + word) + client_frame(0)}).empty();
  };
  for (const char* word : {"0f000000", "0fff0000", "00200000", "00000001"})
    EXPECT_TRUE(passes(word)) << word;
  for (const char* word : {"00400002", "00c00003", "00c00004", "00800005"})
    EXPECT_FALSE(passes(word)) << word;
  EXPECT_EQ(dropped(w, Drop::fragment), 4U);
  EXPECT_EQ(status_of(0).drops.fragment, 4U);
  // A hitless far end counts through the same bits.
  for (const char* word : {"003fffff", "00400000", "0040ffff", "00410000", "007fffff", "00800000"})
    EXPECT_TRUE(passes(word)) << word;
}

TEST_F(Pseudowires, ACountThatLooksLikeFragmentsAtFirstIsSoonRecognised) {
  merge::FragmentFilter filter;
  int dropped_frames = 0;
  for (std::uint32_t word = 0x0040'0000; word < 0x0042'0000; ++word)
    dropped_frames += filter.passes(word, 100) ? 0 : 1;
  EXPECT_EQ(dropped_frames, 1024);
}

TEST_F(Pseudowires, AServiceOnOneLspTakesOnlyThatLspsFrames) {
  build(1, 1);
  workers[0]->shard().remove_domain(0);
  ServiceSpec spec = spec_of(0);
  spec.domain = LspForwarding::no_domain;
  spec.lsps = {p, p};
  put(0, spec);
  EXPECT_EQ(through(c, p, {client_frame(0)}), Out{data_frame(p, 0)});
  EXPECT_EQ(through(p, c, {data_frame(p, 0)}), Out{client_frame(0)});
  EXPECT_EQ(through(w, c, {data_frame(w, 0)}), Out{});
  EXPECT_EQ(dropped(w, Drop::no_service), 1U);

  const wire::Label label{0x200};
  workers[0]->shard().put_lsp(
      p, {.port = p, .in_label = label, .out_label = label, .peer_mep_id = wire::MepId{}}, now,
      now);
  Buffer stranger = oam_frame(p, 0, wire::Channel::continuity, wire::Bfd{});
  const Buffer to_another = hex("20c00318 00000001 00000999 000f4240 000f4240 00000000");
  std::ranges::copy(to_another, &stranger[wire::header_size]);
  EXPECT_EQ(through(p, c, {stranger, data_frame(p, 0)}), Out{}) << "it is mis-connected";
  EXPECT_EQ(dropped(p, Drop::not_selected), 1U);
}

TEST_F(Pseudowires, StatusGoesWhereTheDataGoesAndCountsAsData) {
  build(1, 1, {.type = psc::ProtectionType::one_plus_one});
  const std::string message = "10000027 0258 0800 096a0004 00000006";
  ServiceSpec spec = spec_of(0);
  spec.status = true;
  std::uint64_t count = 0;
  for (const bool blocked : {false, true}) {
    for (const std::string labels : {"00500f01", "00500e01 0000df01"}) {
      spec.blocked = blocked;
      spec.control_word = labels.size() == 8;
      put(0, spec);
      workers[0]->forwarder().send_status(0, {6, 600});
      const Out on_working = through(c, w, {});
      const Out on_protection = through(c, p, {});
      const std::string below_the_lsp = labels + message;
      EXPECT_EQ(on_working, Out{padded(labelled("00100eff" + below_the_lsp))});
      EXPECT_EQ(on_protection, Out{padded(labelled("00200eff" + below_the_lsp))});
      EXPECT_EQ(through(w, c, on_working), Out{});
      EXPECT_EQ(through(p, c, on_protection), Out{});
      EXPECT_EQ(statuses(), std::vector{6U});
      const oam::Counts counts = workers[0]->shard().forwarding(w).counts();
      EXPECT_TRUE(counts.sent == ++count && counts.received == count);
    }
  }
}

TEST_F(Pseudowires, NoStatusOrEchoLeavesOnAnLspThatADrillHasSilenced) {
  build(1, 1);
  for (const bool silenced : {true, false}) {
    workers[0]->shard().forwarding(w).silence.sending = silenced;
    workers[0]->forwarder().send_status(0, {6, 600});
    OutgoingEcho echo{};
    echo.place.slot = w;
    echo.message.resize(40);
    workers[0]->forwarder().send_echo(echo, {});
    EXPECT_EQ(through(c, w, {}).size(), silenced ? 0U : 2U);
  }
}

TEST_F(Pseudowires, StatusIsNeverDeliveredAndDataIsNeverTakenForIt) {
  build(1, 1);
  const std::string message = "10000027 0258 0800 096a0004 00000006";
  const Buffer with_gal = padded(labelled("001000ff 00500001 0000d101" + message));
  const Buffer without = padded(labelled("001000ff 00500101" + message));
  ServiceSpec spec = spec_of(0);
  spec.vlan = {};
  put(0, spec);
  EXPECT_EQ(through(w, c, {with_gal, without}), Out{});
  spec.control_word = false;
  put(0, spec);
  EXPECT_EQ(through(w, c, {with_gal}), Out{});
  spec.status = true;
  put(0, spec);
  EXPECT_EQ(through(w, c, {without}), Out{Buffer(without.begin() + 22, without.end())});
  EXPECT_TRUE(statuses().empty());
}

}  // namespace
}  // namespace pscd::test
