// Which rules each driver takes, and on which queue they put real frames.
#include "tests/fastpath/ports/dpdk/stand_in.hpp"

namespace pscd::test {
namespace {

using testing::HasSubstr;

constexpr wire::Mac oam_address{0x02, 0, 0, 0, 0x0a, 0x01};

Buffer channel_frame(wire::Channel channel, const wire::Mac& to, std::uint32_t label = 100,
                     std::uint8_t traffic_class = 7) {
  Buffer frame(wire::shortest_frame);
  wire::encode_ethernet(frame.data(), to, {2, 0, 0, 0, 0, 9});
  wire::encode_channel(frame.data(), wire::Label{label}, channel, traffic_class);
  return frame;
}

Buffer section_frame(wire::Channel channel, const wire::Mac& to) {
  Buffer frame(wire::shortest_frame);
  wire::encode_section_header(frame.data(), {2, 0, 0, 0, 0, 9}, channel);
  std::ranges::copy(to, frame.begin());
  return frame;
}

// Its bytes are those of a continuity check, except for the pseudowire's label.
Buffer pseudowire_frame(std::uint32_t pseudowire, std::uint32_t label = 100) {
  Buffer frame = channel_frame(wire::Channel::continuity, wire::point_to_point_mac, label);
  wire::store32(&frame[wire::inner_label_at],
                wire::LabelEntry{wire::Label{pseudowire}, 7, true, 1}.encode());
  return frame;
}

Buffer with_tag(Buffer frame, std::uint16_t vlan) {
  if (vlan == 0) return frame;
  frame.insert(frame.begin() + wire::ethertype_at, wire::tag_size, 0);
  wire::store32(&frame[wire::ethertype_at], wire::vlan_tag(vlan, 7));
  return frame;
}

struct LadderCase {
  const char* driver;
  Parser parser;
  const char* rule;  // without oam_mac
  const char* rule_with_mac;
  const char* last_words = "";
};
void PrintTo(const LadderCase& given, std::ostream* out) { *out << given.driver; }

class Ladder : public DeviceTest, public testing::WithParamInterface<LadderCase> {
 protected:
  void check(std::size_t workers, const char* rule) {
    SCOPED_TRACE(testing::Message() << workers << " workers");
    nic = {GetParam().driver, GetParam().parser};
    const Port& port = open(workers);
    EXPECT_STREQ(port.features.oam_rule, rule);
    EXPECT_STREQ(port.features.oam_rx, rule != nullptr ? "flow" : "shared");
    EXPECT_EQ(port.queues.oam_rx != nullptr, rule != nullptr);
    EXPECT_EQ(polled_queues(), nic.rx_queues);
    EXPECT_EQ(port.features.steering_reason.empty(), port.queues.steered);
    if (rule == nullptr) {
      EXPECT_THAT(port.features.oam_rx_reason, HasSubstr(GetParam().last_words));
      EXPECT_FALSE(port.features.oam_rx_reason.empty());
      EXPECT_TRUE(nic.rules.empty());
      return;
    }
    EXPECT_EQ(port.features.oam_rx_reason, "");
    check_frames(port.queues.rx.size());
  }

  void check_frames(std::size_t oam_queue) {
    using enum wire::Channel;
    const wire::Mac to = plan.spec.oam_mac.value_or(wire::point_to_point_mac);
    for (const std::uint32_t label : {wire::first_label, 0xd0U, wire::last_label}) {
      for (std::uint8_t traffic_class = 0; traffic_class < 8; ++traffic_class) {
        for (const auto channel : {continuity, verification, psc})
          EXPECT_EQ(nic.queue_of(channel_frame(channel, to, label, traffic_class)), oam_queue);
        EXPECT_EQ(nic.queue_of(channel_frame(loss, wire::point_to_point_mac, label, traffic_class)),
                  0U);
      }
      for (const std::uint32_t pseudowire : {16U, 0x1dU, 0xd0U, 0x1000dU, wire::last_label})
        EXPECT_EQ(nic.queue_of(pseudowire_frame(pseudowire, label)), 0U);
    }
  }
};

TEST_P(Ladder, OnlyChecksAndPscLeaveTheData) {
  for (const std::size_t workers : {1U, 2U, 3U}) check(workers, GetParam().rule);
}

TEST_P(Ladder, AnAddressForOamAddsARung) {
  plan.spec.oam_mac = oam_address;
  for (const std::size_t workers : {1U, 2U}) check(workers, GetParam().rule_with_mac);
}

TEST_P(Ladder, ATagAndTheOlderChannelGetRulesOnceAnLspHasThem) {
  using enum wire::Channel;
  if (GetParam().rule == nullptr) plan.spec.oam_mac = oam_address;
  nic = {GetParam().driver, GetParam().parser};
  Port& port = open(1);
  const std::size_t oam_queue = GetParam().rule_with_mac != nullptr ? 1 : 0;
  const wire::Mac to = plan.spec.oam_mac.value_or(wire::point_to_point_mac);
  for (const wire::Framing framing : {wire::Framing{300, bfd}, {0, bfd}, {301, continuity}}) {
    port.prepare_labels({.claimed = {{wire::Label{100}, 0, framing}}})->commit();
    const auto queue_of = [&](const Buffer& frame) {
      return nic.queue_of(with_tag(frame, framing.vlan));
    };
    EXPECT_EQ(queue_of(channel_frame(framing.cc_channel, to)), oam_queue);
    EXPECT_EQ(queue_of(channel_frame(psc, to)), oam_queue);
    EXPECT_EQ(queue_of(channel_frame(loss, wire::point_to_point_mac)), 0U);
    EXPECT_EQ(queue_of(pseudowire_frame(500)), 0U);
  }
}

TEST_P(Ladder, ASectionGetsARuleOnceItsPortHasACheck) {
  using enum wire::Channel;
  // All the flexible rules of i40e share one mask, so only the address sets its section apart.
  const bool by_label = GetParam().rule != nullptr && GetParam().parser != parsers::i40e;
  if (!by_label) plan.spec.oam_mac = oam_address;
  nic = {GetParam().driver, GetParam().parser};
  Port& port = open(1);
  const std::size_t oam_queue = GetParam().rule_with_mac != nullptr ? 1 : 0;
  const wire::Mac to = plan.spec.oam_mac.value_or(wire::point_to_point_mac);
  if (by_label) {
    EXPECT_EQ(nic.queue_of(section_frame(continuity, to)), 0U);
  }
  port.apply({.checks_section = true});
  const std::size_t rules = nic.rules.size();
  port.apply({.rate = 1'000'000, .checks_section = true});
  EXPECT_EQ(nic.rules.size(), rules);
  for (const auto channel : {continuity, verification}) {
    EXPECT_EQ(nic.queue_of(section_frame(channel, to)), oam_queue);
    EXPECT_EQ(nic.queue_of(channel_frame(channel, to)), oam_queue);
  }
  EXPECT_EQ(nic.queue_of(pseudowire_frame(500)), 0U);
}

INSTANTIATE_TEST_SUITE_P(
    Drivers, Ladder,
    testing::Values(LadderCase{"net_complete", parsers::complete, "mpls", "mpls"},
                    LadderCase{"net_i40e", parsers::i40e, "raw", "raw"},
                    LadderCase{"net_ice", parsers::ice, "raw", "raw"},
                    LadderCase{"net_iavf", parsers::iavf, "raw", "raw"},
                    LadderCase{"net_e1000_igb", parsers::igb, "raw", "raw"},
                    LadderCase{"mlx5_pci", parsers::mlx5, nullptr, "mac",
                               "\"the item is unknown\"; set oam_mac"},
                    LadderCase{"net_tap", parsers::tap, nullptr, "mac", "the item is unknown"},
                    LadderCase{"net_ixgbe", parsers::ixgbe, nullptr, nullptr, "refused every rule"},
                    LadderCase{"net_ena", nullptr, nullptr, nullptr, "has no flow rules"}),
    [](const auto& given) { return given.param.driver; });

class Steering : public DeviceTest {
 protected:
  Steering() { nic = {"net_complete", parsers::complete}; }

  static void claim(Port& port, std::uint32_t label, std::uint8_t worker) {
    port.prepare_labels({.claimed = {{wire::Label{label}, worker}}})->commit();
  }
  static std::size_t data_queue(std::uint32_t label) {
    return nic.queue_of(pseudowire_frame(500, label));
  }
};

TEST_F(Steering, EachLabelGoesToItsWorkerAndItsChecksStayApart) {
  Port& port = open(2);
  claim(port, 0xabcde, 1);
  EXPECT_EQ(data_queue(0xabcde), 1U);
  EXPECT_EQ(data_queue(0xabcdf), 0U);
  EXPECT_EQ(data_queue(wire::last_label), 0U) << "the trial rule is gone";
  EXPECT_EQ(nic.queue_of(channel_frame(wire::Channel::loss, {}, 0xabcde)), 1U);
  EXPECT_EQ(nic.queue_of(channel_frame(wire::Channel::continuity, {}, 0xabcde)), 2U);
  EXPECT_STREQ(port.features.steering, "flow");
  EXPECT_STREQ(port.features.oam_tx, "queue");
  EXPECT_EQ(port.queues.rx.size(), 2U);
  EXPECT_EQ(port.queues.tx.size(), 2U);
}

TEST_F(Steering, ALabelsRuleFollowsItsTag) {
  Port& port = open(2);
  claim(port, 100, 1);
  port.prepare_labels({{wire::Label{100}}, {{wire::Label{100}, 1, {300}}}})->commit();
  EXPECT_EQ(nic.queue_of(with_tag(pseudowire_frame(500), 300)), 1U);
  EXPECT_EQ(data_queue(100), 0U);
}

TEST_F(Steering, ARefusedLabelRuleLeavesItToSoftwareWithoutARestart) {
  nic = {"net_i40e", parsers::i40e};
  Port& port = open(2);
  claim(port, 100, 1);
  EXPECT_EQ(nic.rules.size(), 1U);
  EXPECT_EQ(nic.starts, 1);
  EXPECT_STREQ(port.features.steering, "software");
  EXPECT_THAT(port.features.steering_reason, HasSubstr("there are no priorities"));
}

TEST_F(Steering, LabelsAreSteeredEvenIfOamIsNot) {
  nic.parser = [](const RuleRequest& request) {
    if (request.items.back().type == RTE_FLOW_ITEM_TYPE_RAW) throw RuleRefused{"no RAW"};
    return parsers::complete(request);
  };
  Port& port = open(2);
  claim(port, 100, 1);
  EXPECT_EQ(data_queue(100), 1U);
  EXPECT_FALSE(port.queues.oam_rx);
  EXPECT_EQ(port.queues.rx.size(), 2U);
  EXPECT_EQ(nic.rx_queues, 2);
}

TEST_F(Steering, WithFewQueuesOamComesFirst) {
  nic.most_queues = 2;
  const Port& port = open(3);
  EXPECT_STREQ(port.features.oam_rx, "flow");
  EXPECT_THAT(port.features.steering_reason, HasSubstr("too few queues"));
  EXPECT_EQ(polled_queues(), 2U);
  nic.most_queues = 1;
  EXPECT_THAT(open(1).features.oam_rx_reason, HasSubstr("only one queue"));
}

TEST_F(Steering, ARungOfSeveralRulesIsTakenWholeOrNotAtAll) {
  nic = {.driver = "net_e1000_igb", .parser = parsers::igb, .table_size = 2};
  const Port& port = open(1);
  EXPECT_TRUE(nic.rules.empty());
  EXPECT_THAT(port.features.oam_rx_reason, HasSubstr("No space left"));
  EXPECT_EQ(port.queues.rx.size(), nic.rx_queues);
}

TEST_F(Steering, TheAddressIsTriedWithoutTheEthertypeToo) {
  plan.spec.oam_mac = oam_address;
  nic.parser = [](const RuleRequest& request) {
    Match match = parsers::tap(request);
    if (match.size() != 6) throw RuleRefused{"only an address"};
    return match;
  };
  EXPECT_STREQ(open(1).features.oam_rule, "mac");
  EXPECT_EQ(nic.queue_of(channel_frame(wire::Channel::psc, oam_address)), 1U);
}

TEST_F(Steering, TheAddressStillWorksIfAnAcceptedRuleNeverMatches) {
  plan.spec.oam_mac = oam_address;
  nic = {"net_i40e", parsers::i40e};
  EXPECT_STREQ(open(1).features.oam_rule, "raw");
  nic.rules.pop_front();
  EXPECT_EQ(nic.queue_of(channel_frame(wire::Channel::continuity, oam_address)), 1U);
}

TEST_F(Steering, TapIsToldWhereDataGoesOrGetsOneQueue) {
  nic = {"net_tap", parsers::tap};
  EXPECT_EQ(open(2).queues.tx.size(), 1U);
  EXPECT_EQ(nic.rx_queues, 1);
  plan.spec.oam_mac = oam_address;
  open(2);
  EXPECT_EQ(nic.rx_queues, nic.tx_queues);
  EXPECT_TRUE(nic.rules.back().match.empty());
  EXPECT_EQ(nic.rules.back().queue, 0);
}

TEST_F(Steering, AFullTableIsReported) {
  nic.table_size = 2;
  Port& port = open(2);
  claim(port, 100, 1);
  EXPECT_STREQ(port.features.steering, "flow");
  claim(port, 101, 1);
  EXPECT_STREQ(port.features.steering, "partial");
  EXPECT_THAT(port.features.steering_reason, HasSubstr("full"));
}

TEST_F(Steering, AChangeThatIsDroppedLeavesTheRulesAsTheyWere) {
  Port& port = open(2);
  claim(port, 100, 0);
  auto change =
      port.prepare_labels({{wire::Label{100}}, {{wire::Label{100}, 1}, {wire::Label{101}, 1}}});
  EXPECT_EQ(nic.rules.size(), 3U) << "the label that moves keeps its one rule";
  change.reset();
  EXPECT_EQ(nic.rules.size(), 2U);
  EXPECT_EQ(data_queue(100), 0U);
  EXPECT_EQ(data_queue(101), 0U);
}

TEST_F(Steering, ALabelCanMoveOrReplaceAnotherInAFullTable) {
  nic.table_size = 3;
  Port& port = open(2);
  claim(port, 16, 0);
  claim(port, 17, 1);
  port.prepare_labels(
          {{wire::Label{16}, wire::Label{17}}, {{wire::Label{16}, 1}, {wire::Label{18}, 1}}})
      ->commit();
  EXPECT_EQ(data_queue(16), 1U);
  EXPECT_EQ(data_queue(17), 0U);
  EXPECT_EQ(data_queue(18), 1U);
  EXPECT_STREQ(port.features.steering, "flow");
}

}  // namespace
}  // namespace pscd::test
