#include <set>

#include "tests/fastpath/service_rig.hpp"

namespace pscd::test {
namespace {

using Sent = std::deque<Buffer>;
using Tags = ServiceRig;

VlanSet ranges(std::vector<VlanSet::Range> list) {
  VlanSet set;
  set.ranges = std::move(list);
  return set;
}

const std::string to_far_end = "01005e900000 000000000000";
const std::string plain_labels = to_far_end + "8847 001000ff 005001ff 00000000";

// One end of a service, a tag of a client's frame that it takes, and that tag in the pseudowire.
struct End {
  const char* name;
  VlanSet vlan;
  std::uint16_t inner;
  std::optional<wire::TagType> strip;
  std::string sends;
  std::string carried;
  std::string puts_on;
  std::vector<std::string> delivers;  // of the tags in the pseudowire. "*" stands for all.
};

TEST_F(Tags, EveryPairingOfEndsIsByteExact) {
  using enum wire::TagType;
  const std::string v100 = "8100a064", v200 = "810000c8", v7 = "81002007",
                    double_tag = "88a80064" + v7;
  const std::vector<End> ends{
      {"whole port", {}, 0, {}, v200, v200, "", {"*"}},
      {"untagged", ranges({{0, 0}}), 0, {}, "", "", "", {"", "81006000"}},
      {"priority tag", ranges({{0, 0}}), 0, {}, "81006000", "81006000", "", {"", "81006000"}},
      {"100", 100, 0, {}, v100, v100, "", {v100, double_tag}},
      {"200", 200, 0, {}, v200, v200, "", {v200}},
      {"a list", ranges({{7, 7}, {100, 199}}), 0, {}, v100, v100, "", {v7, v100, double_tag}},
      {"100 and 7", 100, 7, {}, double_tag, double_tag, "", {double_tag}},
      {"strip 100", 100, 0, customer, v100, "", "81000064", {"*"}},
      {"strip 200 from two", 200, 0, customer, v200 + v100, v100, "810000c8", {"*"}},
      {"strip 100 and 7", 100, 7, provider, double_tag, v7, "88a80064", {v7}}};
  build(1, 1);
  const auto become = [&](const End& end) {
    ServiceSpec spec = spec_of(0);
    spec.vlan = end.vlan;
    spec.inner_vlan = end.inner;
    spec.strip = end.strip;
    put(0, spec);
  };
  std::uint64_t refused = 0;
  for (const End& near : ends) {
    become(near);
    const Sent on_the_wire = through(c, w, {tagged(near.sends)});
    ASSERT_EQ(on_the_wire, Sent{hex(plain_labels) + tagged(near.carried)}) << near.name;
    for (const End& far : ends) {
      become(far);
      const bool owned =
          far.delivers[0] == "*" || std::ranges::count(far.delivers, near.carried) > 0;
      EXPECT_EQ(through(w, c, on_the_wire),
                owned ? Sent{tagged(far.puts_on + near.carried)} : Sent{})
          << near.name << " to " << far.name;
      EXPECT_EQ(dropped(w, Drop::foreign_vlan), refused += !owned);
    }
  }
  EXPECT_EQ(status_of(0).drops.foreign_vlan, refused);
}

TEST_F(Tags, TheMostExactServiceOwnsAFrameInBothDirections) {
  constexpr std::uint32_t nobody = 9;  // a client may drop a priority tag, and act on the next
  build(2, 4);
  const std::array<std::pair<VlanSet, std::uint16_t>, 4> sets{
      {{{}, 0}, {ranges({{0, 0}}), 0}, {ranges({{100, 101}}), 0}, {100, 7}}};
  for (std::uint32_t n = 0; n < sets.size(); ++n) {
    ServiceSpec spec = spec_of(n);
    std::tie(spec.vlan, spec.inner_vlan) = sets[n];
    put(n, spec);
  }
  for (const auto& [tags, owner] : {std::pair("", 1U),
                                    {"8100e000", 1},
                                    {"81000000 81000007", 0},
                                    {"81000000 81000064", nobody},
                                    {"81000000 81000000 81000065", nobody},
                                    {"81000064 81000000 81000007", nobody},
                                    {"81000064 81000000 81000008", 2},
                                    {"81000fff", 0},
                                    {"81000007", 0},
                                    {"81000064", 2},
                                    {"81000065 81000007", 2},
                                    {"88a80064 81000008", 2},
                                    {"88a80064 8100e007", 3}}) {
    for (std::uint32_t n = 0; n < sets.size(); ++n) {
      Buffer frame = data_frame(w, n);
      frame.resize(wire::header_size);
      frame = frame + tagged(tags);
      if (n == owner) {
        EXPECT_EQ(through(c, w, {tagged(tags)}), Sent{frame}) << tags;
      }
      EXPECT_EQ(through(w, c, {frame}).size(), n == owner ? 1U : 0U) << tags << " from " << n;
    }
  }
}

TEST_F(Tags, HeldFramesGetTheirTagToo) {
  build(1, 1, {.type = psc::ProtectionType::one_plus_one});
  ServiceSpec spec = spec_of(0);
  spec.hitless = merge::Settings{};
  spec.strip = wire::TagType::customer;
  spec.traffic_class = 5;
  put(0, spec);
  frame_lsp(w, 0, {300});
  const auto numbered = [](const char* word, std::size_t size) {
    return hex(to_far_end + "8100012c 8847 001000ff 005001ff" + word) + tagged("", size);
  };
  EXPECT_EQ(
      through(w, c, {numbered("00000001", 51), numbered("00000003", 53), numbered("00000002", 52)}),
      (Sent{tagged("8100a001", 51), tagged("8100a001", 52), tagged("8100a001", 53)}));
}

TEST_F(Tags, AnLspsTagHasThePriorityOfTheClass) {
  build(1, 1, {.type = psc::ProtectionType::one_plus_one});
  ServiceSpec spec = spec_of(0);
  spec.traffic_class = 5;
  put(0, spec);
  frame_lsp(w, 0, {300});
  EXPECT_EQ(through(c, w, {client_frame(0)}),
            Sent{hex(to_far_end + "8100a12c 8847 00100aff 00500bff 00000000") + client_frame(0)});
  EXPECT_EQ(port(p).out->frames,
            Sent{hex(to_far_end + "8847 00200aff 00500bff 00000000") + client_frame(0)});
  port(p).out->frames.clear();
  EXPECT_EQ(through(c, w, {client_frame(0, 1514), client_frame(0, 1515)}).size(), 1U);
  EXPECT_EQ(port(p).out->frames.size(), 2U);
  EXPECT_EQ(dropped(w, Drop::too_long), 1U);
}

TEST_F(Tags, AnLspTakesFramesOnlyFromItsOwnVlan) {
  build(2, 2);
  frame_lsp(w, 1, {300}, 10ms);
  const auto arriving = [](const std::string& tag, Buffer frame) {
    const Buffer bytes = hex(tag);
    frame.insert(frame.begin() + wire::ethertype_at, bytes.begin(), bytes.end());
    return frame;
  };
  const Buffer data = data_frame(w, 1);
  const Buffer check = oam_frame(w, 1, wire::Channel::continuity, wire::Bfd{});
  EXPECT_EQ(through(w, c, {arriving("8100e12c", data), arriving("88a8012c", data)}),
            Sent(2, client_frame(1)));
  EXPECT_EQ(through(w, c, {arriving("8100e000", data_frame(w, 0))}), Sent{client_frame(0)});
  EXPECT_EQ(through(w, c,
                    {data, arriving("8100012d", data), arriving("8100012c", data_frame(w, 0)),
                     check, arriving("8100012d", check)}),
            Sent{});
  EXPECT_EQ(dropped(w, Drop::wrong_vlan), 5U);
  port(w).state.hides_tags = true;
  EXPECT_EQ(through(w, c, {data, arriving("8100012d", data)}), Sent{client_frame(1)});
}

TEST_F(Tags, ASessionComesUpOnlyOnItsOwnVlanAndChannel) {
  build(1, 1);
  frame_lsp(p, 0, {300, wire::Channel::bfd}, 10ms);
  std::set<Buffer> headers;
  const auto echo = [&](std::uint8_t channel) {
    for (int i = 0; i < 150; ++i) {
      run(10ms);
      for (Buffer frame : std::exchange(port(p).out->frames, {})) {
        headers.emplace(frame.begin() + 12, frame.begin() + 30);
        if (frame[29] == 7) frame[29] = channel;
        port(p).in->frames.push_back(frame);
      }
    }
    return workers[0]->shard().lsp_status(p).cc;
  };
  EXPECT_EQ(echo(0x22), wire::BfdState::down);
  EXPECT_GT(dropped(p, Drop::unknown_channel), 0U);
  EXPECT_EQ(echo(7), wire::BfdState::up);
  EXPECT_EQ(echo(0x22), wire::BfdState::down);
  const std::string head = "8100e12c 8847 00200eff 0000df01 100000";
  EXPECT_EQ(headers, (std::set{hex(head + "07"), hex(head + "24")}));
}

}  // namespace
}  // namespace pscd::test
