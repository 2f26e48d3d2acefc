// TE-LINK-STD-MIB (RFC 4220), and the TE links in IF-MIB.
#include <bit>

#include "tests/mib/managed_node.hpp"

namespace pscd::mib {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Key;

class TeLinkMib : public testing::Test {
 protected:
  // A TeLinkBandwidth is an IEEE 754 number in network order.
  static float rate(const Value& value) {
    std::uint32_t word = 0;
    EXPECT_EQ(value.bytes.size(), sizeof word);
    for (const char byte : value.bytes) word = word << 8 | static_cast<std::uint8_t>(byte);
    return std::bit_cast<float>(word);
  }

  Binding stack(std::uint32_t higher, std::uint32_t lower) const {
    return {stack_status / higher / lower, create_and_go};
  }

  const Oid link = te_link_mib / 1 / 1 / 1;
  const Oid descriptor = te_link_mib / 1 / 2 / 1;
  const Oid srlg = te_link_mib / 1 / 3 / 1;
  const Oid bandwidth = te_link_mib / 1 / 4 / 1;
  const Oid component = te_link_mib / 1 / 5 / 1;
  const Oid component_descriptor = te_link_mib / 1 / 6 / 1;
  const Oid stack_status = if_stack_table / 1 / 3;
};

// The example of RFC 4220 section 7, set up by a manager, on a node that has restarted since.
class BundledLink : public TeLinkMib {
 protected:
  BundledLink() {
    for (const auto& [index, protection, higher] : {std::array{2U, 4U, 0U}, {3, 2, 2}, {4, 2, 2}}) {
      Bindings row;
      for (const Value& value :
           {integer(0), text(""), text(""), gauge(5), Value{}, integer(protection), gauge(7),
            gauge(3), integer(0), integer(index), create_and_go, integer(3)}) {
        row.push_back({link / static_cast<std::uint32_t>(row.size() + 1) / index, value});
      }
      row.erase(row.begin() + 4);  // the maximum reservable bandwidth is read-only
      node.set(row);
      node.set({stack(higher, index)});
    }
    for (const auto& [index, group] : {std::pair(3U, 10U), {4, 50}})
      node.set({{srlg / 2 / index / group, create_and_go}, {srlg / 3 / index / group, integer(3)}});
    for (const auto& [index, preferred, higher] : {std::array{5U, 1U, 3U}, {6, 2, 4}}) {
      node.set({{component / 2 / index, integer(preferred)},
                {component / 4 / index, create_and_go},
                {component / 5 / index, integer(3)}});
      node.set({stack(higher, index)});
    }
    node.restart();
  }

  ManagedNode node{test::TwoDomains{.w = "index = 5\nbandwidth = '1Gbit/s'",
                                    .p = "index = 6\nbandwidth = '1Gbit/s'",
                                    .c = "index = 7\nbandwidth = '1Gbit/s'"}
                       .text()};
};

TEST_F(BundledLink, ReadsAsInTheRfc) {
  EXPECT_THAT(node.walk(stack_status),
              ElementsAre(Key("0.2"), Key("0.7"), Key("2.3"), Key("2.4"), Key("3.5"), Key("4.6"),
                          Key("5.0"), Key("6.0"), Key("7.0")));
  EXPECT_EQ(node.walk(if_entry / 3),
            (Column{{"2", 200}, {"3", 200}, {"4", 200}, {"5", 6}, {"6", 6}, {"7", 6}}));
  EXPECT_EQ(node.walk(link / 6), (Column{{"2", 4}, {"3", 2}, {"4", 2}}));
  EXPECT_EQ(node.walk(srlg / 3), (Column{{"2.10", 5}, {"2.50", 5}, {"3.10", 3}, {"4.50", 3}}));
  EXPECT_EQ(node.walk(component / 3), (Column{{"5", 1}, {"6", 2}}));
  EXPECT_THAT(node.walk(component_descriptor / 2), ElementsAre(Key("5.1"), Key("6.1")));
  // The secondary component adds nothing.
  EXPECT_EQ(rate(node.get(link / 5 / 2)), 1e9F);
  EXPECT_EQ(rate(node.get(descriptor / 5 / 2 / 1)), 1e9F);
}

TEST_F(BundledLink, RefusesWhatWouldBreakItAndLetsAComponentMove) {
  using enum Error;
  EXPECT_EQ(node.error_of({{link / 4 / 3, gauge(6)}}), inconsistent_value);
  EXPECT_EQ(node.error_of({{link / 11 / 3, not_in_service}, {link / 4 / 3, gauge(6)}}),
            inconsistent_value);
  EXPECT_EQ(node.error_of({stack(3, 2), {srlg / 2 / 2 / 99, create_and_go}}), inconsistent_value);
  for (const auto& [from, to] : {std::pair(4U, 3U), {3, 4}}) {
    node.set({stack(to, 6), {stack_status / from / 6, destroy}});
    EXPECT_EQ(node.number(stack_status / to / 6), 1);
  }
  EXPECT_EQ(node.error_of({stack(4, 5)}), inconsistent_value);
  EXPECT_EQ(node.error_of({{link / 11 / 5, create_and_go}}), inconsistent_name);
  EXPECT_EQ(node.error_of({{srlg / 2 / 2 / 10, destroy}}), wrong_value);
  EXPECT_EQ(node.error_of({{link / 11 / 9, create_and_go}, {link / 1 / 9, integer(1)}}),
            inconsistent_value);
}

TEST_F(BundledLink, FollowsChangesToItsParts) {
  node.set({{component / 4 / 5, not_in_service}, {component / 1 / 5, text("\x4d\xee\x6b\x28")}});
  EXPECT_EQ(node.number(if_entry / 8 / 3), 7);
  node.set({{component / 4 / 5, active},
            {descriptor / 15 / 3 / 9, create_and_go},
            {descriptor / 2 / 3 / 9, integer(51)},
            {if_x_entry / 18 / 3, text("east")}});
  EXPECT_EQ(rate(node.get(bandwidth / 2 / 2 / 7)), 5e8F);
  EXPECT_EQ(node.number(descriptor / 2 / 3 / 9), 51);
  node.set({{if_entry / 7 / 2, integer(2)}});
  EXPECT_EQ(node.show("te-link", "te-link-2")["state"], "disabled");
  node.set({{link / 11 / 3, destroy}});
  EXPECT_THAT(node.walk(srlg / 2), ElementsAre(Key("2.50"), Key("4.50")));
  EXPECT_THAT(node.walk(if_entry / 3),
              ElementsAre(Key("2"), Key("4"), Key("5"), Key("6"), Key("7")));
}

TEST_F(TeLinkMib, BandwidthIsReservedByPriorityAndRunsOut) {
  ManagedNode node(test::TwoDomains{.w = "bandwidth = '1G'"}.text() +
                   "[[te_link]]\nname = 't'\nindex = 20\ncomponents = ['w']\n");
  node.ask("change service s1 bandwidth=600Mbit/s priority=2");
  node.ask("change service s2 bandwidth=300M");
  const std::vector left{1e9, 1e9, 4e8, 4e8, 4e8, 4e8, 4e8, 1e8};
  EXPECT_EQ(node.show("te-link", "t")["unreserved_by_priority"], nlohmann::json(left));
  for (std::uint32_t priority = 0; priority < 8; ++priority)
    EXPECT_EQ(rate(node.get(bandwidth / 2 / 20 / priority)), left[priority]);
  EXPECT_THAT(
      node.refusal("add service s domain=d1 port=c vlan=9 in_label=20 out_label=20 bandwidth=200M"),
      HasSubstr("has only 100Mbit/s unreserved"));
  node.ask("change service s1 bandwidth=");
  EXPECT_EQ(node.show("te-link", "t")["unreserved_bps"], 7e8);
}

TEST_F(TeLinkMib, ARiskThatAManagerGivesABundleIsSharedByItsLinks) {
  ManagedNode node(test::TwoDomains{}.text() +
                   "[[te_link]]\nname = 'east'\ncomponents = ['w']\n"
                   "[[te_link]]\nname = 'west'\ncomponents = ['p']\n"
                   "[[te_link]]\nname = 'both'\nbundle = ['east', 'west']\nindex = 50\n");
  node.set({{srlg / 2 / 50 / 8, create_and_go}});
  EXPECT_THAT(node.output(), HasSubstr("both paths share SRLG 8"));
}

}  // namespace
}  // namespace pscd::mib
