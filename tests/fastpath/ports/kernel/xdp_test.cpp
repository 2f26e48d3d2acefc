// Frames in and verdicts out, through the real program in the kernel.
#include <bpf/bpf.h>
#include <linux/if_xdp.h>
#include <sys/socket.h>

#include "fastpath/ports/kernel/xdp/program.hpp"
#include "fastpath/ports/kernel/xdp/shared.h"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

class Xdp : public BufferTest {
 protected:
  void SetUp() override {
    if (geteuid() != 0) GTEST_SKIP() << "loading BPF needs root";
    const std::uint32_t queue = 0;
    const int entries = 64;
    const Descriptor map(
        bpf_map_create(BPF_MAP_TYPE_XSKMAP, "sockets", 4, 4, PSCD_MOST_QUEUES, nullptr));
    if (map.get() < 0 && errno == EPERM) GTEST_SKIP() << "loading BPF is not permitted here";
    ASSERT_EQ(setsockopt(xsk.get(), SOL_XDP, XDP_RX_RING, &entries, sizeof entries), 0);
    program.emplace();
    program->set_socket(queue, xsk.get());
    program->claim(wire::Label{0x3e9});
    ring = program->open_oam_queue(pool());
  }

  static Buffer frame(const std::string& from_type, std::size_t size = 60) {
    Buffer bytes = hex("01005e900000 020000000001" + from_type);
    bytes.resize(size, 0x5a);
    return bytes;
  }

  std::uint32_t verdict(const Buffer& bytes, int repeat = 1) {
    bpf_test_run_opts run{};
    run.sz = sizeof run;
    run.data_in = bytes.data();
    run.data_size_in = static_cast<std::uint32_t>(bytes.size());
    run.repeat = repeat;
    EXPECT_EQ(bpf_prog_test_run_opts(program->descriptor(), &run), 0);
    return run.retval;
  }

  std::string destination(const Buffer& bytes) {
    const std::uint32_t action = verdict(bytes);
    if (Frame copy = nullptr; ring->receive({&copy, 1}) == 1) {
      return take_bytes(copy) == bytes && action == XDP_DROP ? "ring" : "damaged";
    }
    if (action == XDP_PASS) return "kernel";
    return action == XDP_REDIRECT ? "socket" : "lost";
  }

  Descriptor xsk{socket(AF_XDP, SOCK_RAW, 0)};
  std::optional<xdp::Program> program;
  std::unique_ptr<RxQueue> ring;
};

TEST_F(Xdp, AnEmptyPoolLosesNoOamAndIsNotAnEmptyRing) {
  std::vector<Frame> all;
  while (Frame buffer = rte_pktmbuf_alloc(pool())) all.push_back(buffer);
  EXPECT_FALSE(can_fill_a_burst(pool()));
  const Buffer check = frame("8847 003e90ff 0000d101 10000022");
  verdict(check);
  Frame copy = nullptr;
  EXPECT_EQ(ring->receive({&copy, 1}), 0U);
  EXPECT_TRUE(ring->starved());
  free_frames(all);
  EXPECT_TRUE(can_fill_a_burst(pool()));
  ASSERT_EQ(ring->receive({&copy, 1}), 1U);
  EXPECT_EQ(take_bytes(copy), check);
  EXPECT_FALSE(ring->starved());
}

TEST_F(Xdp, ANetworkPortTakesOnlyOurLabels) {
  for (const char* type : {"0800", "0806", "86dd", "8848 003e90ff", "8100 0001 0800"}) {
    EXPECT_EQ(destination(frame(type)), "kernel") << type;
  }
  EXPECT_EQ(program->unknown_labels(), 0U);
  EXPECT_EQ(destination(frame("8847 003e80ff 0000d101 10000022")), "kernel");
  EXPECT_EQ(destination(frame("8847 fffff1ff")), "kernel");
  EXPECT_EQ(program->unknown_labels(), 2U);
  EXPECT_EQ(destination(frame("8847 003e90ff 013891ff 00000000", 1500)), "socket");
  program->claim(wire::Label{0x3e9}, false);
  EXPECT_EQ(destination(frame("8847 003e90ff 013891ff 00000000")), "kernel");
}

TEST_F(Xdp, OamHasItsOwnRingExceptForLossMeasurement) {
  const std::string head = "8847 003e9eff 0000df01 1000";
  for (const char* channel : {"0022", "0023", "0024", "000c", "0058"}) {
    EXPECT_EQ(destination(frame(head + channel)), "ring") << channel;
  }
  EXPECT_EQ(destination(frame(head + "000a")), "socket");
  EXPECT_EQ(destination(frame(head + "0024", PSCD_LONGEST_OAM)), "ring");
  EXPECT_EQ(destination(frame(head + "0024", PSCD_LONGEST_OAM + 1)), "socket");
  for (std::size_t size = 14; size < 26; ++size) {
    EXPECT_EQ(destination(frame(head + "0024", size)), "socket") << size;
  }
}

TEST_F(Xdp, OfLmpOnlyTheTestMessageIsTaken) {
  const std::string ip = "0800 45c00034 00000000 01110000 c0000201 e0000001";
  EXPECT_EQ(destination(frame(ip + "02bd02bd 00200000 1000000a")), "socket");
  EXPECT_EQ(destination(frame(ip + "02bd02bd 00200000 10000004")), "kernel");
  EXPECT_EQ(destination(frame(ip + "02860286 00200000 1000000a")), "kernel");
}

TEST_F(Xdp, ATagOrANullChangesNothing) {
  for (const std::string head :
       {"8100e12c 8847", "88a8012c 8847", "8847 000000ff", "8100012c 8847 000020ff"}) {
    EXPECT_EQ(destination(frame(head + "003e90ff 0000d101 10000007")), "ring") << head;
    EXPECT_EQ(destination(frame(head + "003e90ff 0000d101 1000000a")), "socket") << head;
    EXPECT_EQ(destination(frame(head + "003e90ff 013891ff 00000000")), "socket") << head;
  }
  EXPECT_EQ(destination(frame("8847 000000ff 013891ff 00000000")), "socket");
  EXPECT_EQ(destination(frame("8100012c 0800 45c00034 00000000 01110000 c0000201 e0000001"
                              "02bd02bd 00200000 1000000a")),
            "socket");
  EXPECT_EQ(destination(frame("8847 000001ff 45000000")), "kernel");
  EXPECT_EQ(destination(frame("8100012c 8847 003e80ff 0000d101 10000022")), "kernel");
  EXPECT_EQ(program->unknown_labels(), 2U);
}

TEST_F(Xdp, ArpForOurAddressGoesBothToUsAndToTheKernel) {
  const auto copied = [&](const std::string& tag, const std::string& target) {
    const Buffer arp =
        frame(tag + "0806 0001080006040001 020000000001 c0000202 000000000000" + target);
    EXPECT_EQ(verdict(arp), XDP_PASS);
    Frame copy = nullptr;
    return ring->receive({&copy, 1}) == 1 && take_bytes(copy) == arp;
  };
  EXPECT_FALSE(copied("", "00000000"));
  program->set_address(0xc000'0201);
  EXPECT_TRUE(copied("", "c0000201"));
  EXPECT_TRUE(copied("8100012c", "c0000201"));
  EXPECT_FALSE(copied("", "c0000203"));
}

TEST_F(Xdp, AFullRingSpillsIntoTheSocket) {
  EXPECT_EQ(verdict(frame("8847 003e9eff 0000df01 10000022"), 40'000), XDP_REDIRECT);
}

TEST_F(Xdp, AClientPortTakesEverything) {
  program->set_client(true);
  for (const char* type : {"0806", "8100", "8847 003e9eff 0000df01 10000022"}) {
    EXPECT_EQ(destination(frame(type)), "socket") << type;
  }
}

}  // namespace
}  // namespace pscd::test
