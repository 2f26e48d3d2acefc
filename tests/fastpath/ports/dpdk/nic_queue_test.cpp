// The queues of a NIC. The test takes the place of the driver's functions for each packet.
#include <deque>

#include "tests/fastpath/ports/dpdk/stand_in.hpp"

namespace pscd::test {
namespace {

struct Descriptors {
  std::deque<Frame> received;
  std::vector<Frame> sent;  // a NIC keeps these until it needs their descriptors
  std::size_t room = 1000;
  std::size_t longest_burst = 0;
  int status = RTE_ETH_RX_DESC_DONE;  // of the first `taken` descriptors
  std::size_t taken = 0;
  std::uint16_t fewer_once = 0;  // the next burst is short by this many frames
  std::uint16_t step = 1;        // a vector path rounds its room down to a multiple of this
} rings;

std::uint16_t driver_receive(void*, Frame* into, std::uint16_t most) {
  rings.longest_burst = std::max<std::size_t>(rings.longest_burst, most);
  most = static_cast<std::uint16_t>(most - most % rings.step);
  most -= std::exchange(rings.fewer_once, 0);
  std::uint16_t count = 0;
  for (; count < most && !rings.received.empty(); rings.received.pop_front())
    into[count++] = rings.received.front();
  return count;
}

std::uint16_t driver_send(void*, Frame* frames, std::uint16_t offered) {
  rings.longest_burst = std::max<std::size_t>(rings.longest_burst, offered);
  const std::size_t count = std::min<std::size_t>(offered, rings.room - rings.sent.size());
  rings.sent.insert(rings.sent.end(), frames, frames + count);
  return static_cast<std::uint16_t>(count);
}

int driver_status(void*, std::uint16_t offset) {
  return offset < rings.taken ? rings.status : RTE_ETH_RX_DESC_AVAIL;
}

class NicQueues : public DeviceTest {
 protected:
  ~NicQueues() override {
    free_frames(rings.sent);
    rings = {};
    EXPECT_EQ(rte_mempool_in_use_count(foreign), 0U);
    rte_mempool_free(foreign);
  }

  void open_as(const char* driver, bool has_status = true) {
    nic.driver = driver;
    const Port& port = open(1);
    rx = port.queues.rx[0].get();
    tx = port.queues.tx[0].get();
    rte_eth_fp_ops[nic.id].rx_pkt_burst = driver_receive;
    rte_eth_fp_ops[nic.id].tx_pkt_burst = driver_send;
    if (has_status) rte_eth_fp_ops[nic.id].rx_descriptor_status = driver_status;
  }
  Frame foreign_frame(const Buffer& bytes) {
    Frame own = to_frame(bytes);
    Frame frame = rte_pktmbuf_copy(own, foreign, 0, UINT32_MAX);
    rte_pktmbuf_free(own);
    return frame;
  }
  static Buffer contents(Frame frame) { return {data_of(frame), data_of(frame) + frame->pkt_len}; }

  rte_mempool* foreign = rte_pktmbuf_pool_create("foreign", 300, 0, 0, 512, SOCKET_ID_ANY);
  RxQueue* rx = nullptr;
  TxQueue* tx = nullptr;
};

TEST_F(NicQueues, ANicIsAskedFor32FramesAtATimeAndACopyingDriverForAll) {
  for (const auto& [driver, longest] : {std::pair{"net_i40e", 32U}, {"net_memif", 64U}}) {
    open_as(driver);
    rings = {};
    for (int i = 0; i < 100; ++i) rings.received.push_back(to_frame(Buffer(60)));
    std::array<Frame, burst_size> burst{};
    for (const std::size_t expected : {64U, 36U, 0U}) {
      ASSERT_EQ(rx->receive(burst), expected);
      free_frames(std::span(burst).first(expected));
    }
    EXPECT_EQ(rings.longest_burst, longest);
  }
}

TEST_F(NicQueues, AChainIsJoinedIfItFits) {
  open_as("net_e1000_em");
  for (const std::size_t tail : {500U, 2000U}) {
    rings.received.push_back(to_frame(Buffer(1024, 1)));
    rte_pktmbuf_chain(rings.received.back(), to_frame(Buffer(tail, 2)));
  }
  std::array<Frame, 8> burst{};
  ASSERT_EQ(rx->receive(burst), 2U);
  EXPECT_EQ(burst[0]->nb_segs, 1);
  EXPECT_EQ(take_bytes(burst[0]), Buffer(1024, 1) + Buffer(500, 2));
  EXPECT_GT(burst[1]->pkt_len, burst[1]->data_len) << "the worker counts it as too long";
  rte_pktmbuf_free(burst[1]);
}

TEST_F(NicQueues, ANicKeepsOnlyBuffersOfItsOwnPool) {
  open_as("net_virtio");
  rings.room = 150;
  std::vector<Frame> frames;
  for (std::uint8_t i = 0; i < 200; ++i)
    frames.push_back(i % 2 == 0 ? foreign_frame(Buffer(100, i)) : to_frame(Buffer(100, i)));
  ASSERT_EQ(tx->send(frames), 150U);
  EXPECT_EQ(rings.sent[1], frames[1]) << "its own are not copied";
  EXPECT_EQ(rte_mempool_in_use_count(foreign), 25U);
  for (std::uint8_t i = 0; i < 150; ++i) {
    EXPECT_EQ(rings.sent[i]->pool, pool());
    EXPECT_EQ(contents(rings.sent[i]), Buffer(100, i));
  }
  for (std::uint8_t i = 150; i < 200; ++i) EXPECT_EQ(take_bytes(frames[i]), Buffer(100, i));
}

TEST_F(NicQueues, WithNoBufferForACopyTheFrameIsNotTaken) {
  open_as("net_virtio");
  std::array frames{to_frame(Buffer(60)), foreign_frame(Buffer(60))};
  std::vector<Frame> all;
  while (Frame frame = rte_pktmbuf_alloc(pool())) all.push_back(frame);
  EXPECT_EQ(tx->send(frames), 1U);
  rte_pktmbuf_free(frames[1]);
  free_frames(all);
}

TEST_F(NicQueues, ADriverThatCopiesIsGivenTheFrameItself) {
  for (const char* driver : {"net_memif", "net_pcap", "net_null", "net_vhost", "net_tap"}) {
    open_as(driver);
    Frame frame = foreign_frame(Buffer(60));
    ASSERT_EQ(tx->send({&frame, 1}), 1U);
    EXPECT_EQ(rings.sent.back()->pool, foreign) << driver;
  }
}

TEST_F(NicQueues, AShortFrameIsPaddedWithZerosOnlyIfItIsSent) {
  open_as("net_i40e");
  rings.room = 2;
  std::array frames{to_frame(Buffer(14, 7)), to_frame(Buffer(59, 7)), to_frame(Buffer(42, 7))};
  rte_pktmbuf_free(to_frame(Buffer(100, 0xff)));  // this buffer is the next to be used
  ASSERT_EQ(tx->send(frames), 2U);
  EXPECT_EQ(contents(rings.sent[0]), Buffer(14, 7) + Buffer(46));
  EXPECT_EQ(contents(rings.sent[1]), Buffer(59, 7) + Buffer(1));
  EXPECT_EQ(take_bytes(frames[2]), Buffer(42, 7));
}

TEST_F(NicQueues, NoBurstIsLongerThan255) {
  open_as("net_memif");
  std::vector<Frame> frames(600);
  for (Frame& frame : frames) frame = to_frame(Buffer(60));
  EXPECT_EQ(tx->send(frames), frames.size());
  EXPECT_EQ(rings.sent, frames);
  EXPECT_LE(rings.longest_burst, 255U);
}

TEST_F(NicQueues, ARingIsFullFromThreeQuarters) {
  open_as("net_e1000_em");
  for (const int status : {RTE_ETH_RX_DESC_DONE, RTE_ETH_RX_DESC_UNAVAIL}) {
    rings.status = status;
    rings.taken = nic.rx_descriptors * 3 / 4 - 1;
    EXPECT_EQ(rx->fill(), RxQueue::Fill::has_room);
    ++rings.taken;
    EXPECT_EQ(rx->fill(), RxQueue::Fill::full);
  }
}

TEST_F(NicQueues, VirtiosRingIsNotTakenToBeAsDeepAsWasAsked) {
  open_as("net_virtio", false);
  EXPECT_EQ(rx->depth(), 256U + 32) << "with the frames that are read ahead";
}

// Vector paths end a burst early at the end of the ring or of a cache line, or to stay aligned.
TEST_F(NicQueues, AShortBurstOfTheDriversIsNotTakenForAnEmptyRing) {
  for (const char* driver : {"net_virtio", "net_i40e", "net_ixgbe"}) {
    open_as(driver);
    for (std::uint8_t i = 0; i < 200; ++i) rings.received.push_back(to_frame(Buffer(60, i)));
    rings.step = 8;
    std::uint8_t next = 0;
    std::array<Frame, burst_size> burst{};
    for (const std::size_t room : {64U, 1U, 4U, 64U, 37U}) {
      rings.fewer_once = 1;
      ASSERT_EQ(rx->receive(std::span(burst).first(room)), room) << driver;
      for (Frame frame : std::span(burst).first(room))
        EXPECT_EQ(take_bytes(frame), Buffer(60, next++));
    }
    ports.clear();  // it frees the frames that it has read ahead
    for (Frame frame : std::exchange(rings.received, {})) rte_pktmbuf_free(frame);
  }
}

TEST_F(NicQueues, FramesThatTheNicRejectsAreCountedAndFailedRefillsAreNot) {
  nic.stats.imissed = 1;
  nic.stats.ierrors = 2;
  nic.stats.rx_nombuf = 3200;
  open_as("net_i40e");
  PortCounters counted;
  PortCounters expected;
  ports[0]->add_early_drops(counted);
  expected.drop(Drop::rx_full, 1);
  expected.drop(Drop::rx_error, 2);
  EXPECT_EQ(counted.drops, expected.drops);
}

TEST_F(NicQueues, OtherDriversLoseNothingOrCannotTell) {
  open_as("net_virtio", false);
  EXPECT_EQ(rx->fill(), RxQueue::Fill::unknown);
  open_as("mlx5_pci");
  EXPECT_EQ(rx->fill(), RxQueue::Fill::unknown);
  open_as("net_memif", false);
  EXPECT_EQ(rx->fill(), RxQueue::Fill::has_room);
}

}  // namespace
}  // namespace pscd::test
