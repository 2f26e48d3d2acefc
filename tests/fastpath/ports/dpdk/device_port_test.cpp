// The queues and settings that a device gets, its events, and its closing.
#include "tests/fastpath/ports/dpdk/stand_in.hpp"

// These are declared for drivers only, or are experimental.
extern "C" int rte_eth_dev_callback_process(void*, rte_eth_event_type, void*);
extern "C" void* rte_eth_dev_allocated(const char*);
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace pscd::test {
namespace {

class Device : public DeviceTest {
 protected:
  void announce(rte_eth_event_type event) {
    rte_eth_dev_callback_process(rte_eth_dev_allocated(plan.spec.device.c_str()), event, nullptr);
  }
  bool woken() {
    eventfd_t count = 0;
    return eventfd_read(wakeup.get(), &count) == 0;
  }
  static bool link_of(Port& port) {
    port.check_link({}, {});
    return port.state.up();
  }
  bool attached() const { return rte_eth_dev_allocated(plan.spec.device.c_str()) != nullptr; }
};

TEST_F(Device, EveryDriverGetsQueuesThatWorkAndFitThePool) {
  for (const std::string driver : {"net_virtio", "net_vmxnet3", "net_e1000_em", "net_ena"}) {
    for (const std::size_t workers : {1U, 2U, 4U}) {
      for (const std::uint32_t asked : {0U, 1U, 3U, 5U}) {
        if (driver == "net_e1000_em" && asked > 1) continue;
        SCOPED_TRACE(testing::Message() << driver << ' ' << workers << ' ' << asked);
        ports.clear();
        nic = {.driver = driver.c_str(), .most_queues = 8};
        plan.spec.queues = asked > 0 ? std::optional(asked) : std::nullopt;
        const Port& port = open(workers);
        EXPECT_EQ(polled_queues(), nic.rx_queues);
        EXPECT_EQ(port.queues.tx.size() + (port.queues.oam_tx ? 1 : 0), nic.tx_queues);
        EXPECT_GE(nic.rx_queues, asked);
        EXPECT_EQ(nic.drops_when_full, nic.rx_queues > 1);
        EXPECT_LE(nic.rx_descriptors * (driver == "net_vmxnet3" ? 2 : 1), plan.queues * ring_size);
        EXPECT_LE(nic.tx_descriptors, plan.queues * ring_size);
        EXPECT_TRUE(driver != "net_virtio" || nic.rx_queues == nic.tx_queues);
        EXPECT_TRUE(driver != "net_e1000_em" || nic.tx_queues == 1);
        EXPECT_TRUE(driver != "net_vmxnet3" ||
                    (std::has_single_bit(nic.rx_queues) && std::has_single_bit(nic.tx_queues)));
      }
    }
  }
}

TEST_F(Device, WithoutRulesOamStillHasATransmitQueue) {
  const Port& port = open(2);
  EXPECT_STREQ(port.features.oam_tx, "queue");
  EXPECT_EQ(port.queues.tx.size(), 2U);
  EXPECT_EQ(port.queues.rx.size(), 1U);
}

TEST_F(Device, WhatItCannotDoIsRefusedAndLeavesItDetached) {
  nic.driver = "net_e1000_em";
  plan.spec.queues = 2;
  EXPECT_EQ(refusal(1), "the device has 1 queue, not 2");
  plan.spec.queues.reset();
  plan.spec.mtu = 9001;
  EXPECT_EQ(refusal(1), "the device takes an MTU of 9000 at most, not 9001");
  plan.spec.mtu = 1600;
  nic.mtu_result = -EPERM;
  EXPECT_EQ(refusal(1), "setting an MTU of 1600: Operation not permitted");
  EXPECT_FALSE(attached());
  nic.mtu_result = -ENOTSUP;
  EXPECT_EQ(open(1).state.mtu, 1600U);
}

TEST_F(Device, ItIsGivenItsMtuNoPauseAndNoOffloads) {
  nic.driver = "net_ena";
  open(1);
  EXPECT_EQ(nic.mtu, 1530);
  EXPECT_EQ(nic.conf.rxmode.mtu, 1530U);
  EXPECT_FALSE(nic.pause);
  EXPECT_EQ(nic.conf.rxmode.offloads, 0U);
}

TEST_F(Device, ItJoinsTheAddressesThatItNeeds) {
  for (const bool has_list : {true, false}) {
    for (const wire::Mac& oam : {wire::Mac{2, 0, 0, 0, 0, 1}, wire::Mac{3, 0, 0, 0, 0, 1}}) {
      nic = {.driver = "net_iavf", .has_multicast_list = has_list};
      plan.spec.oam_mac = oam;
      open(1);
      EXPECT_THAT(nic.addresses, testing::UnorderedElementsAre(wire::point_to_point_mac, oam));
      EXPECT_TRUE(nic.all_multicast);
      EXPECT_EQ(rte_eth_promiscuous_get(nic.id), 1);
    }
  }
}

TEST_F(Device, TheLinkIsPolledEvenIfItHasAnInterrupt) {
  nic.driver = "net_vmxnet3";
  EXPECT_STREQ(open(1).features.link_watch, "poll");
  EXPECT_FALSE(nic.conf.intr_conf.lsc);
}

TEST_F(Device, ALinkInterruptThatCanBeTrustedWakesTheMonitor) {
  nic.driver = "mlx5_pci";
  Port& port = open(1);
  EXPECT_STREQ(port.features.link_watch, "interrupt");
  EXPECT_FALSE(woken());
  announce(RTE_ETH_EVENT_INTR_LSC);
  EXPECT_TRUE(woken());
  EXPECT_EQ(port.failure(), "");
}

TEST_F(Device, AResetOrARemovalFailsThePort) {
  for (const auto event : {RTE_ETH_EVENT_INTR_RESET, RTE_ETH_EVENT_INTR_RMV,
                           RTE_ETH_EVENT_RECOVERY_SUCCESS, RTE_ETH_EVENT_RECOVERY_FAILED}) {
    Port& port = open(1);
    EXPECT_TRUE(link_of(port));
    announce(event);
    EXPECT_THAT(port.failure(), testing::StartsWith("the device "));
    EXPECT_TRUE(woken());
    EXPECT_FALSE(link_of(port));
  }
}

TEST_F(Device, ItIsDownButLeftAloneWhileItsDriverRecovers) {
  Port& port = open(1);
  announce(RTE_ETH_EVENT_ERR_RECOVERING);
  EXPECT_FALSE(link_of(port));
  EXPECT_EQ(port.failure(), "");
}

TEST_F(Device, ARequestToLetGoFailsOnlyThatPortAndLeavesItsQueuesUsable) {
  PortPlan other_plan = plan;
  other_plan.spec.device = "net_null1";
  const DevicePort other(other_plan, {1, 1, pool(), wakeup.get()});
  open(1);
  Port& port = open(1);  // closing the first must not have ended anybody's listening
  rte_dev_event_callback_process("net_null0", RTE_DEV_EVENT_ADD);
  EXPECT_EQ(port.failure(), "");
  rte_dev_event_callback_process("net_null0", RTE_DEV_EVENT_REMOVE);
  EXPECT_EQ(port.failure(), "the kernel asked to have the device back");
  EXPECT_EQ(other.failure(), "");
  std::array<Frame, 8> frames{};
  ASSERT_EQ(port.queues.rx[0]->receive(frames), frames.size());
  free_frames(frames);

  ports.clear();
  rte_dev_event_callback_process("net_null0", RTE_DEV_EVENT_REMOVE);
  rte_dev_event_callback_process("net_null1", RTE_DEV_EVENT_REMOVE);
  EXPECT_NE(other.failure(), "");
}

TEST_F(Device, ItCanBeOpenedMoreOftenThanDpdkHasPorts) {
  for (int i = 0; i < RTE_MAX_ETHPORTS + 2; ++i) {
    EXPECT_TRUE(link_of(open(1)));
    ports.clear();
    EXPECT_FALSE(attached());
  }
}

TEST_F(Device, OneThatAnEalArgumentMadeKeepsItsArguments) {
  plan.spec.device = "net_null7";
  ASSERT_EQ(rte_dev_probe("net_null7,size=99"), 0);
  open(1);
  Frame frame = nullptr;
  ASSERT_EQ(open(1).queues.rx[0]->receive({&frame, 1}), 1U);
  EXPECT_EQ(take_bytes(frame).size(), 99U);
  ports.clear();
  EXPECT_EQ(rte_eal_hotplug_remove("vdev", "net_null7"), 0);
}

TEST_F(Device, AtTheEndOfTheProcessItIsStillStopped) {
  plan.spec.device = "net_null8";
  open(1).leave_open();
  ports.clear();
  EXPECT_FALSE(nic.started);
  EXPECT_EQ(rte_eal_hotplug_remove("vdev", "net_null8"), 0) << "it was left attached";
}

TEST_F(Device, OnlyTheFirstFailureToProbeIsLogged) {
  plan.spec.device = "net_null9,unknown=1";
  const std::uint32_t level = rte_log_get_global_level();
  for (const bool first : {true, false}) {
    testing::internal::CaptureStderr();
    EXPECT_THAT(refusal(1), testing::StartsWith("DPDK has no usable Ethernet device"));
    EXPECT_EQ(testing::internal::GetCapturedStderr().empty(), !first);
  }
  EXPECT_EQ(rte_log_get_global_level(), level);
}

TEST_F(Device, AnAddressThatTheHostLacksIsNotProbed) {
  plan.spec.device = "fffe:fe:1f.7,some=argument";
  testing::internal::CaptureStderr();
  EXPECT_EQ(refusal(1), "this host has no PCI device fffe:fe:1f.7");
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

}  // namespace
}  // namespace pscd::test
