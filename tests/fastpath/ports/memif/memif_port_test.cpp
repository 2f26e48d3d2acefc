#include <rte_ethdev.h>

#include "tests/fastpath/ports/memif/memif_rig.hpp"

namespace pscd::test {
namespace {

class MemifPorts : public MemifRig {
 protected:
  // A failed open is tried again and again, so it must print nothing and keep nothing.
  static void expect_refusal(const std::string& device, const std::string& reason) {
    const auto sockets = open_sockets();
    testing::internal::CaptureStderr();
    for (int attempt = 0; attempt <= RTE_MAX_ETHPORTS; ++attempt) {
      EXPECT_THAT([&] { open(device); },
                  testing::ThrowsMessage<std::exception>(testing::HasSubstr(reason)));
    }
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_EQ(open_sockets(), sockets);
  }
};

TEST_F(MemifPorts, EitherEndIsClosedWhileConnectedAndOpenedAgainWithNothingLeftOver) {
  const auto sockets = open_sockets();
  const auto devices = rte_eth_dev_count_total();
  std::array ends{server(), client()};
  for (std::size_t round = 0; round < 2 * RTE_MAX_ETHPORTS + 2; ++round) {
    ASSERT_TRUE(connects(*ends[0], *ends[1]));
    EXPECT_TRUE(carries(*ends[0], *ends[1]) && carries(*ends[1], *ends[0]));
    const std::size_t closed = round % 2;
    ends[closed].reset();
    EXPECT_EQ(std::filesystem::exists(path), closed == 1);
    ASSERT_TRUE(eventually([&] { return !has_link(*ends[1 - closed]); }));
    ends[closed] = closed == 0 ? server() : client();
  }
  ends = {};
  EXPECT_TRUE(eventually([&] { return open_sockets() == sockets; }));
  EXPECT_EQ(mapped_rings(), 0U);
  EXPECT_EQ(rte_eth_dev_count_total(), devices);
}

TEST_F(MemifPorts, AnAbstractSocketIsFreeOnceItsServerIsClosed) {
  const std::string device = "net_memif_s0,role=server,socket=" + path;
  open(device).reset();
  EXPECT_NO_THROW(open(device));
}

TEST_F(MemifPorts, ASharedSocketServesTheOtherPortUntilThatIsClosedToo) {
  auto first = server(0);
  auto second = server(1);
  const std::array clients{client(0), client(1)};
  ASSERT_TRUE(connects(*first, *clients[0]) && connects(*second, *clients[1]));
  first.reset();
  EXPECT_TRUE(eventually([&] { return !has_link(*clients[0]); }));
  EXPECT_TRUE(carries(*clients[1], *second));
  first = server(0);
  ASSERT_TRUE(connects(*first, *clients[0]));
  EXPECT_TRUE(carries(*clients[0], *first));
  EXPECT_EQ(second->state.link_changes, 1U);
  second.reset();
  EXPECT_TRUE(std::filesystem::exists(path));
  first.reset();
  EXPECT_FALSE(std::filesystem::exists(path));
}

TEST_F(MemifPorts, AServerThatIsClosedInMidHandshakeHangsUp) {
  const auto sockets = open_sockets();
  for (const bool named_a_device : {false, true}) {
    auto port = server();
    const Descriptor peer = dial();
    ASSERT_EQ(next_message(peer), hello);
    if (named_a_device) {
      send_init(peer);
      ASSERT_EQ(next_message(peer), ack);
    }
    port.reset();
    EXPECT_EQ(next_message(peer), hung_up);
  }
  EXPECT_TRUE(eventually([&] { return open_sockets() == sockets; }));
}

TEST_F(MemifPorts, AClientWaitsForAServerThatHasPausedAndIsClosedMeanwhile) {
  const Descriptor listener(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0));
  ASSERT_EQ(with_path(bind, listener.get(), path), 0);
  ASSERT_EQ(listen(listener.get(), 1), 0);  // as the driver does, so a third connect() would block
  std::array clients{client(0), client(1), client(2)};
  for (int check = 0; check < 5; ++check) {
    for (const auto& port : clients) EXPECT_FALSE(has_link(*port));
  }
  clients = {};
  int callers = 0;
  for (Descriptor peer; (peer = Descriptor(accept(listener.get(), nullptr, nullptr))).get() >= 0;) {
    EXPECT_EQ(next_message(peer), hung_up);
    ++callers;
  }
  EXPECT_EQ(callers, 2);
}

TEST_F(MemifPorts, AnOpenThatCannotSucceedSaysWhyAndMaySucceedLater) {
  std::filesystem::remove(folder);
  expect_refusal(server_string(), "No such file or directory");
  std::filesystem::create_directory(folder);
  {
    const Descriptor stranger(socket(AF_UNIX, SOCK_SEQPACKET, 0));
    ASSERT_EQ(with_path(bind, stranger.get(), path), 0);
    expect_refusal(server_string(), "Address already in use");
  }
  const auto port = server();  // in place of the stranger's stale file
  expect_refusal(server_string(), "net_memif_s0 is in use");
  expect_refusal("net_memif9,role=server,socket-abstract=no,socket=" + path, "the same id");
  expect_refusal("net_memif9,role=server,id=1,socket=" + path, "another socket-abstract");
  const auto peer = client();
  expect_refusal("net_memif9,role=server,socket-abstract=no,socket=" + folder + "/./socket",
                 "as a client");
  EXPECT_TRUE(connects(*port, *peer));
}

TEST_F(MemifPorts, AServerThatFailsAfterItsProbeGivesBackItsSocket) {
  const auto sockets = open_sockets();
  PortPlan plan;
  plan.spec.device = server_string();
  plan.spec.queues = 1000;
  plan.mtu = 1500;
  EXPECT_THROW(open_memif(plan, {0, 1, pool(), -1}), std::runtime_error);
  EXPECT_EQ(open_sockets(), sockets);
  const std::array ends{server(), client()};
  EXPECT_TRUE(connects(*ends[0], *ends[1]));
}

}  // namespace
}  // namespace pscd::test
