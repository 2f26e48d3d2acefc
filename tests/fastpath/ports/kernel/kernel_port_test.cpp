// Both kinds of kernel port on a real veth, in a network namespace that only these tests use.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include <filesystem>
#include <fstream>

#include "fastpath/ports/kernel/af_packet.hpp"
#include "fastpath/ports/kernel/af_xdp.hpp"
#include "fastpath/ports/kernel/interface.hpp"
#include "tests/fastpath/ports/kernel/packets.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class KernelPorts : public BufferTest, public testing::WithParamInterface<Driver> {
 protected:
  static int own_namespace() { return open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC); }

  // The ports of a process share one socket, so all the tests share one namespace.
  void SetUp() override {
    pool();
    static const int lab = unshare(CLONE_NEWNET) == 0 ? own_namespace() : -1;
    if (lab < 0) GTEST_SKIP() << "network namespaces cannot be made here";
    ASSERT_EQ(setns(lab, CLONE_NEWNET), 0);
    entered = true;
    std::ofstream("/proc/sys/net/ipv6/conf/default/disable_ipv6") << 1;
    make_veth();
  }
  void TearDown() override {
    port.reset();
    if (!entered) return;
    if (if_nametoindex("far") != 0) run("ip link delete far");
    EXPECT_EQ(setns(home.get(), CLONE_NEWNET), 0);
  }

  static std::string run(const std::string& command) {
    std::string output(4096, '\0');
    FILE* pipe = popen(command.c_str(), "r");
    output.resize(std::fread(output.data(), 1, output.size(), pipe));
    EXPECT_EQ(pclose(pipe), 0) << command;
    return output;
  }
  void make_veth(const std::string& options = "") {
    run("ip link add near " + options + " up numrxqueues 2 numtxqueues 2 type veth peer name far" +
        " && ethtool -L near rx 1 tx 1 && ethtool -L far rx 1 tx 1 && ip link set far up");
    far = Descriptor(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0));
    sockaddr_ll address{};
    address.sll_family = AF_PACKET;
    address.sll_protocol = htons(3);
    address.sll_ifindex = static_cast<int>(if_nametoindex("far"));
    const timeval patience{20, 0};
    const int on = 1;
    setsockopt(far.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(far.get(), SOL_PACKET, PACKET_VNET_HDR, &on, sizeof on);
    setsockopt(far.get(), SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof on);
    ASSERT_EQ(bind(far.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  }

  void open_port(std::optional<wire::Mac> oam_mac = std::nullopt) {
    port.reset();
    PortPlan plan{};
    plan.spec.interface = "near";
    plan.spec.driver = GetParam();
    plan.spec.oam_mac = oam_mac;
    plan.mtu = Interface("near").mtu();
    const PortContext context{0, 1, pool(), -1};
    port = plan.uses_xdp() ? open_af_xdp(plan, context, start_xdp_program(plan).get())
                           : open_af_packet(plan, context);
    port->prepare_role(true)->commit();
    check();
  }
  std::string check() {
    port->check_link({}, [] { return true; });
    return port->failure();
  }
  std::uint64_t dropped(Drop reason) {
    PortCounters counters;
    port->add_early_drops(counters);
    return counters.drops[ordinal(reason)];
  }
  template <typename Condition>
  static bool eventually(Condition holds) {
    for (int left = 20'000; left > 0; --left, std::this_thread::sleep_for(1ms)) {
      if (holds()) return true;
    }
    return false;
  }

  static Buffer sized(std::size_t size) {
    Buffer frame = hex("020000000002 020000000001 88b5");
    frame.resize(size, static_cast<std::uint8_t>(size));
    return frame;
  }
  void to_port(const Buffer& frame, const Buffer& virtio_header = Buffer(10)) const {
    const Buffer all = virtio_header + frame;
    EXPECT_TRUE(eventually([&] { return send(far.get(), all.data(), all.size(), 0) > 0; }));
  }
  Buffer at_port() {
    Frame frame = nullptr;
    const auto came = [&] { return port->queues.rx[0]->receive({&frame, 1}) == 1; };
    return eventually(came) ? take_bytes(frame) : Buffer{};
  }
  // Returns how many the port took.
  std::size_t from_port(const std::vector<Buffer>& contents) {
    std::vector<Frame> frames(contents.size());
    std::ranges::transform(contents, frames.begin(), to_frame);
    const std::size_t taken = port->queues.tx[0]->send(frames);
    free_frames(std::span(frames).subspan(taken));
    return taken;
  }
  Buffer at_far() const {
    Buffer all(4096);
    all.resize(static_cast<std::size_t>(std::max(10L, recv(far.get(), all.data(), all.size(), 0))));
    return {all.begin() + 10, all.end()};
  }
  void expect_traffic(std::size_t size = 100) {
    EXPECT_EQ(check(), "");
    EXPECT_TRUE(port->state.up());
    to_port(sized(size));
    EXPECT_EQ(at_port(), sized(size));
    EXPECT_EQ(from_port({sized(size)}), 1U);
    EXPECT_EQ(at_far(), sized(size));
  }

  Descriptor home{own_namespace()};
  bool entered = false;
  Descriptor far;
  std::unique_ptr<Port> port;
};

INSTANTIATE_TEST_SUITE_P(, KernelPorts, testing::Values(Driver::af_xdp, Driver::af_packet),
                         [](const auto& each) {
                           return each.param == Driver::af_xdp ? "AfXdp" : "AfPacket";
                         });

TEST_P(KernelPorts, GiveEverythingBackAndOpenAgainAtOnce) {
  const auto held = [] {
    using Listing = std::filesystem::directory_iterator;
    std::ifstream file("/proc/self/maps");
    const std::string maps(std::istreambuf_iterator<char>(file), {});
    return std::tuple(
        std::distance(Listing("/proc/self/fd"), {}), std::distance(Listing("/proc/self/task"), {}),
        maps.find("socket:") == std::string::npos, maps.find("bpf-map") == std::string::npos);
  };
  const Interface near("near");
  near.join(wire::point_to_point_mac);  // This opens the socket that is never closed.
  const auto before = held();
  const std::string settings = run("ip -d link show near | grep -o 'xdp\\|promiscuity .'");
  for (int round = 0; round < 3; ++round) {
    open_port();
    expect_traffic();
  }
  port.reset();
  EXPECT_EQ(run("ip -d link show near | grep -o 'xdp\\|promiscuity .'"), settings);
  EXPECT_TRUE(eventually([&] { return held() == before; }));
}

TEST_P(KernelPorts, FailWhenTheInterfaceIsDeletedOrRenamed) {
  open_port();
  run("ip link set near down && ip link set near name other");
  EXPECT_THAT(check(), StartsWith("this host has no interface \"near\""));
  run("ip link set other name near up");
  open_port();
  run("ip link delete near");
  EXPECT_THAT(check(), StartsWith("this host has no interface \"near\""));
  EXPECT_FALSE(port->state.up());
}

TEST_P(KernelPorts, FailWhenTheInterfaceIsMadeAgainEvenWithItsIndex) {
  for (const bool same_index : {false, true}) {
    open_port();
    run("ip link delete near");
    make_veth(same_index ? "index " + std::to_string(port->interface_index()) : "");
    EXPECT_THAT(check(), HasSubstr("has come back"));
  }
  open_port();
  expect_traffic();
}

TEST_P(KernelPorts, FollowTheAddressAndAnMtuThatFits) {
  open_port();
  run("ip link set near address 02:00:00:00:00:77 mtu 1400");
  EXPECT_EQ(check(), "");
  EXPECT_EQ(port->mac(), (wire::Mac{2, 0, 0, 0, 0, 0x77}));
  EXPECT_EQ(port->state.mtu, 1400U);
  run("ip link set near mtu 1900 && ip link set far mtu 1900");
  expect_traffic(1914);
  EXPECT_EQ(port->state.mtu, 1900U);
  run("ip link set near mtu 3000");
  EXPECT_THAT(check(), HasSubstr("MTU 3000"));
}

TEST_P(KernelPorts, FailWhenAQueueHasNoSocket) {
  open_port();
  run("ethtool -L near rx 2");
  const bool socket_for_each = GetParam() == Driver::af_xdp;
  EXPECT_EQ(check(),
            socket_for_each ? "interface \"near\" has changed its number of channels" : "");
  open_port();
  EXPECT_EQ(port->queues.rx.size(), socket_for_each ? 2U : 1U);
  expect_traffic();
}

TEST_P(KernelPorts, WorkAfterTheInterfaceHasBeenDown) {
  run("ip link set near down");
  open_port();
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(check(), "");
    EXPECT_FALSE(port->state.up());
    run("ip link set near up");
    expect_traffic();
    run("ip link set near down");
  }
}

TEST_P(KernelPorts, JoinTheAddressOfOam) {
  open_port(wire::Mac{1, 0, 0x5e, 0x90, 0, 7});
  EXPECT_THAT(run("ip maddress show dev near"),
              testing::AllOf(HasSubstr("01:00:5e:90:00:00"), HasSubstr("01:00:5e:90:00:07")));
  open_port(wire::Mac{2, 0, 0, 0, 0, 7});
  EXPECT_THAT(run("bridge fdb show dev near"), HasSubstr("02:00:00:00:00:07"));
}

TEST_P(KernelPorts, CountWhatTheKernelRefusesAndSendTheRest) {
  open_port();
  run("ip link set far mtu 1000");
  EXPECT_EQ(from_port({sized(60), sized(1500), sized(1500), sized(1400), sized(61)}), 5U);
  EXPECT_EQ(at_far(), sized(60));
  EXPECT_EQ(at_far(), sized(61));
  EXPECT_EQ(dropped(Drop::tx_refused), 3U);
  // A frame that is not taken is the worker's to count.
  const std::size_t taken = from_port({sized(1500)});
  EXPECT_EQ(dropped(Drop::tx_refused), 3 + taken);
  expect_traffic();
}

TEST_P(KernelPorts, SendWholeBurstsRoundAndRoundTheRing) {
  open_port();
  const std::vector<Buffer> burst(70, sized(64));
  for (int round = 0; round < 40; ++round) {
    ASSERT_EQ(from_port(burst), burst.size());
    for (const Buffer& frame : burst) ASSERT_EQ(at_far(), frame);
  }
}

TEST_P(KernelPorts, SayWhenTheRingIsNearlyFullAndCountItsOverflow) {
  open_port();
  RxQueue& queue = *port->queues.rx[0];
  const std::size_t mark = queue.depth() / 4 * 3;
  for (std::size_t i = 1; i < mark; ++i) to_port(sized(64));
  EXPECT_EQ(queue.fill(), RxQueue::Fill::has_room);
  to_port(sized(64));
  EXPECT_TRUE(eventually([&] { return queue.fill() == RxQueue::Fill::full; }));
  for (std::size_t i = mark; i < queue.depth() + 1000; ++i) to_port(sized(64));
  EXPECT_TRUE(eventually([&] { return dropped(Drop::rx_full) == 1000; }));
  // The frames that wait have taken no buffer from the pool.
  EXPECT_EQ(rte_mempool_in_use_count(pool()), 0U);
  for (std::size_t i = 0; i < queue.depth(); ++i) ASSERT_EQ(at_port(), sized(64));
  EXPECT_EQ(queue.fill(), RxQueue::Fill::has_room);
  expect_traffic();
}

TEST_P(KernelPorts, KeepAFrameWhileThePoolIsEmpty) {
  open_port();
  std::vector<Frame> all;
  while (Frame buffer = rte_pktmbuf_alloc(pool())) all.push_back(buffer);
  to_port(sized(64));
  Frame none = nullptr;
  EXPECT_EQ(port->queues.rx[0]->receive({&none, 1}), 0U);
  EXPECT_TRUE(port->queues.rx[0]->starved());
  free_frames(all);
  EXPECT_EQ(at_port(), sized(64));
}

TEST_P(KernelPorts, CutATaggedFrameThatIsLongerThanASlot) {
  // This leaves an error in a packet socket, which must not be taken for the frame.
  run("ip link set near down");
  open_port();
  run("ip link set near up");
  packets::Shape shape{.tags = "88a8 0007", .flags = 0x10};
  const packets::Built whole = packets::build(shape, Buffer(5000, 7));
  const std::array<std::uint16_t, 5> tcp_in_thousands{0x0101, 0, 1000, 38, 16};
  Buffer header(10);
  std::memcpy(header.data(), tcp_in_thousands.data(), header.size());
  const int off = 0;  // Behind XDP the sender's kernel cuts the frame, in its queueing layer.
  setsockopt(far.get(), SOL_PACKET, PACKET_QDISC_BYPASS, &off, sizeof off);
  to_port(whole.unfinished(whole.fields[0]), header);
  for (int segment = 0; segment < 5; ++segment, ++shape.id, shape.sequence += 1000) {
    ASSERT_EQ(at_port(), packets::build(shape, Buffer(1000, 7)).bytes);
  }
}

}  // namespace
}  // namespace pscd::test
