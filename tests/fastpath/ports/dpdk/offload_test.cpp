// The test device is DPDK's null driver. The linker sends its rte_flow calls here, where they are
// written down and then accepted or passed on to the driver, which refuses them.
#include <gmock/gmock.h>
#include <poll.h>
#include <rte_dev.h>
#include <rte_ethdev.h>
#include <rte_flow.h>
#include <sys/eventfd.h>

#include <list>
#include <sstream>

#include "base/system.hpp"
#include "fastpath/ports/dpdk/device_port.hpp"
#include "tests/fastpath/rig.hpp"

namespace {

struct Device {
  bool has_flows = false;
  std::size_t table_size = 100;
  std::list<std::string> rules;
} device;

std::string in_words(const rte_flow_attr& attributes, const rte_flow_item* item,
                     const rte_flow_action* actions) {
  std::ostringstream text;
  text << (attributes.ingress != 0 ? "ingress" : "egress") << " priority " << attributes.priority
       << std::hex;
  const auto word = [](const void* at) {
    return pscd::wire::load32(static_cast<const std::uint8_t*>(at));
  };
  const auto raw = [&](const void* at) {
    return word(static_cast<const rte_flow_item_raw*>(at)->pattern);
  };
  for (; item->type != RTE_FLOW_ITEM_TYPE_END; ++item) {
    if (item->type == RTE_FLOW_ITEM_TYPE_ETH) text << " eth";
    if (item->type == RTE_FLOW_ITEM_TYPE_MPLS) text << " mpls";
    if (item->type == RTE_FLOW_ITEM_TYPE_RAW) {
      text << " raw " << raw(item->spec) << '/' << raw(item->mask);
    } else if (item->spec != nullptr) {
      text << ' ' << word(item->spec) << '/' << word(item->mask);
    }
  }
  if (actions[0].type == RTE_FLOW_ACTION_TYPE_QUEUE &&
      actions[1].type == RTE_FLOW_ACTION_TYPE_END) {
    text << " queue " << static_cast<const rte_flow_action_queue*>(actions[0].conf)->index;
  }
  return text.str();
}

}  // namespace

extern "C" {
decltype(rte_flow_validate) __real_rte_flow_validate;

int __wrap_rte_flow_validate(std::uint16_t port, const rte_flow_attr* attributes,
                             const rte_flow_item* pattern, const rte_flow_action* actions,
                             rte_flow_error* error) {
  return device.has_flows ? 0 : __real_rte_flow_validate(port, attributes, pattern, actions, error);
}

rte_flow* __wrap_rte_flow_create(std::uint16_t, const rte_flow_attr* attributes,
                                 const rte_flow_item* pattern, const rte_flow_action* actions,
                                 rte_flow_error*) {
  if (device.rules.size() == device.table_size) return nullptr;
  device.rules.push_back(in_words(*attributes, pattern, actions));
  return reinterpret_cast<rte_flow*>(&device.rules.back());
}

int __wrap_rte_flow_destroy(std::uint16_t, rte_flow* flow, rte_flow_error*) {
  device.rules.remove_if(
      [&](std::string& rule) { return reinterpret_cast<rte_flow*>(&rule) == flow; });
  return 0;
}
}

namespace pscd::test {
namespace {

class Offload : public BufferTest {
 protected:
  Offload() {
    static int devices = 0;
    plan.spec.device = "net_null" + std::to_string(devices++);
    device = {};
    pool();
  }

  Port& open(std::size_t workers) {
    return *ports.emplace_back(
        std::make_unique<DevicePort>(plan, PortContext{0, workers, pool(), wakeup.get()}));
  }
  static void claim(Port& port, wire::Label label, std::uint8_t worker) {
    port.prepare_labels({.claimed = {{label, worker}}})->commit();
  }

  PortPlan plan{.spec = {}, .mtu = 1530};
  Descriptor wakeup{eventfd(0, 0)};
  std::vector<std::unique_ptr<Port>> ports;
};

TEST_F(Offload, RulesKeepOamApartAndSteerLabels) {
  device.has_flows = true;
  Port& port = open(2);
  claim(port, wire::Label{0xabcde}, 1);
  EXPECT_THAT(device.rules,
              testing::ElementsAre(
                  "ingress priority 0 eth mpls mpls d000/fffff000 raw 10000020/ff00fff8 queue 2",
                  "ingress priority 1 eth mpls abcde000/fffff000 queue 1"));
  EXPECT_STREQ(port.features.oam_rx, "flow");
  EXPECT_STREQ(port.features.steering, "flow");
  EXPECT_STREQ(port.features.oam_tx, "queue");

  const LookupTables tables;
  const Wiring wiring(ports, tables, 2);
  const PortShare first = wiring.of_worker(0).ports.at(0);
  EXPECT_EQ(first.rx.at(0).queue, port.queues.oam_rx.get());
  EXPECT_EQ(first.tx.oam, port.queues.oam_tx.get());
  for (std::size_t worker = 0; worker < 2; ++worker) {
    const PortShare share = wiring.of_worker(worker).ports.at(0);
    EXPECT_EQ(share.rx.back().queue, port.queues.rx.at(worker).get());
    EXPECT_EQ(share.tx.data, port.queues.tx.at(worker).get());
  }
}

TEST_F(Offload, ADeviceWithNoRulesFallsBackToSoftware) {
  Port& port = open(2);
  claim(port, wire::Label{100}, 1);
  EXPECT_TRUE(device.rules.empty());
  EXPECT_STREQ(port.features.oam_rx, "shared");
  EXPECT_STREQ(port.features.steering, "software");
  EXPECT_STREQ(port.features.link_watch, "poll");
  EXPECT_EQ(port.queues.rx.size(), 1U);
}

TEST_F(Offload, AFullTableIsReported) {
  device = {true, 2, {}};
  Port& port = open(2);
  claim(port, wire::Label{100}, 1);
  EXPECT_STREQ(port.features.steering, "flow");
  claim(port, wire::Label{101}, 1);
  EXPECT_STREQ(port.features.steering, "partial");
}

TEST_F(Offload, AChangeThatIsDroppedLeavesTheRulesAsTheyWere) {
  device.has_flows = true;
  Port& port = open(2);
  claim(port, wire::Label{100}, 0);
  const auto before = device.rules;
  auto change =
      port.prepare_labels({{wire::Label{100}}, {{wire::Label{100}, 1}, {wire::Label{101}, 1}}});
  EXPECT_EQ(device.rules.size(), before.size() + 1) << "the label that moves keeps its one rule";
  change.reset();
  EXPECT_EQ(device.rules, before);
}

TEST_F(Offload, ALabelCanMoveOrReplaceAnotherInAFullTable) {
  device = {true, 3, {}};
  Port& port = open(2);
  claim(port, wire::Label{0x10}, 0);
  claim(port, wire::Label{0x11}, 0);
  port.prepare_labels({{wire::Label{0x10}, wire::Label{0x11}},
                       {{wire::Label{0x10}, 1}, {wire::Label{0x12}, 0}}})
      ->commit();
  EXPECT_THAT(device.rules,
              testing::ElementsAre(testing::_, testing::EndsWith("10000/fffff000 queue 1"),
                                   testing::EndsWith("12000/fffff000 queue 0")));
  EXPECT_STREQ(port.features.steering, "flow");
}

TEST_F(Offload, ARuleThatValidatesButIsNotCreatedLeavesOamWithTheData) {
  device = {true, 0, {}};
  const Port& port = open(1);
  EXPECT_STREQ(port.features.oam_rx, "shared");
  EXPECT_FALSE(port.queues.oam_rx);
}

// Declared in a header for drivers, which Debian does not ship.
extern "C" int rte_eth_dev_callback_process(void*, rte_eth_event_type, void*);
extern "C" void* rte_eth_dev_allocated(const char*);

TEST_F(Offload, ALinkInterruptWakesTheMonitor) {
  ASSERT_EQ(rte_dev_probe(plan.spec.device.c_str()), 0);
  std::uint16_t id = 0;
  rte_eth_dev_info info{};
  ASSERT_EQ(rte_eth_dev_get_port_by_name(plan.spec.device.c_str(), &id), 0);
  ASSERT_EQ(rte_eth_dev_info_get(id, &info), 0);
  *const_cast<std::uint32_t*>(info.dev_flags) |= RTE_ETH_DEV_INTR_LSC;

  EXPECT_STREQ(open(1).features.link_watch, "interrupt");
  pollfd woken{wakeup.get(), POLLIN, 0};
  EXPECT_EQ(poll(&woken, 1, 0), 0);
  rte_eth_dev_callback_process(rte_eth_dev_allocated(plan.spec.device.c_str()),
                               RTE_ETH_EVENT_INTR_LSC, nullptr);
  EXPECT_EQ(poll(&woken, 1, 0), 1);
}

}  // namespace
}  // namespace pscd::test
