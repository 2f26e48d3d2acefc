// Why the driver's handlers are wrapped, and that nobody else's are. A test whose name begins with
// Alone shows a fault of the bare driver. If a release of DPDK fails it, its workaround can go.
#include "fastpath/ports/memif/driver_sockets.hpp"

#include <rte_dev.h>
#include <rte_ethdev.h>
#include <rte_interrupts.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/fastpath/ports/memif/memif_rig.hpp"

// DPDK 22.11 marks the functions of an interrupt handle as experimental.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace pscd::test {
namespace {

class MemifSockets : public MemifRig {
 protected:
  // The statement of a death test then runs in a new process, which has DPDK's threads.
  MemifSockets() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }

  std::uint16_t bare_server() const {
    check_code(rte_dev_probe(server_string().c_str()), "probing");
    std::uint16_t id = 0;
    check_code(rte_eth_dev_get_port_by_name("net_memif_s0", &id), "finding the device");
    return id;
  }
};

// Some other driver's use of the interrupt thread.
struct OtherDriver {
  explicit OtherDriver(int fd) {
    rte_intr_fd_set(handle, fd);
    rte_intr_type_set(handle, RTE_INTR_HANDLE_EXT);
    EXPECT_EQ(rte_intr_callback_register(handle, on_interrupt, this), 0);
  }
  // Outside the memif driver, this finds the handler only if that was registered as it is.
  ~OtherDriver() {
    EXPECT_EQ(rte_intr_callback_unregister_sync(handle, on_interrupt, this), 1);
    rte_intr_instance_free(handle);
  }
  static void on_interrupt(void* driver) {
    auto& self = *static_cast<OtherDriver*>(driver);
    std::uint64_t event = 0;
    EXPECT_EQ(read(rte_intr_fd_get(self.handle), &event, sizeof event), 8);
    munmap(mmap(nullptr, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1);
    ++self.calls;
  }

  rte_intr_handle* handle = rte_intr_instance_alloc(RTE_INTR_INSTANCE_F_PRIVATE);
  std::atomic<int> calls = 0;
};

TEST_F(MemifSockets, AloneTheDriverEndsTheProcessWhenAClientHangsUpAtOnce) {
  const auto hang_up = [&] {
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    bare_server();
    memif::on_interrupt_thread([&] {
      dial();
      std::filesystem::remove_all(folder);
    });
    eventually([] { return false; });
  };
  EXPECT_DEATH(hang_up(), "epoll_ctl");
}

TEST_F(MemifSockets, AClientThatHangsUpAtOnceIsForgotten) {
  const std::array ends{server(), client()};
  const auto sockets = open_sockets();
  memif::on_interrupt_thread([&] { dial(); });
  ASSERT_TRUE(connects(*ends[0], *ends[1]));
  EXPECT_EQ(open_sockets(), sockets + 2) << "only the two ends of the new channel";
}

TEST_F(MemifSockets, AloneTheDriverKeepsTheListenerThatItHasFreed) {
  const auto close_device = [&] {
    const auto sockets = open_sockets();
    rte_eth_dev_close(bare_server());
    std::filesystem::remove_all(folder);
    _exit(static_cast<int>(open_sockets() - sockets));
  };
  EXPECT_EXIT(close_device(), testing::ExitedWithCode(1), "");
}

TEST_F(MemifSockets, ARequestThatWaitsAsTheListenerIsClosedIsNeverRead) {
  const auto hooks = memif::ChannelHooks{[](memif::Channel) {}, [](memif::Channel) {}};
  std::uint16_t id = 0;
  memif::on_interrupt_thread([&] { memif::call_driver(path, hooks, [&] { id = bare_server(); }); });
  const Descriptor peer = dial();
  ASSERT_EQ(next_message(peer), hello);
  memif::on_interrupt_thread([&] {
    send_init(peer);  // the driver would look for its device in the listener that is freed here
    memif::call_driver(path, hooks, [&] { rte_eal_hotplug_remove("vdev", "net_memif_s0"); });
    memif::close_listener(path);
    int unread = -1;
    ioctl(peer.get(), TIOCOUTQ, &unread);
    EXPECT_EQ(unread, 0);
  });
  EXPECT_EQ(next_message(peer), hung_up);
  EXPECT_FALSE(rte_eth_dev_is_valid_port(id));
}

TEST_F(MemifSockets, WorkersLeaveTheRingsOfOnePortBeforeTheDriverUnmapsThem) {
  for (const std::size_t leaves : {0U, 1U}) {
    std::array ends{server(0), client(0)};
    const std::array others{server(1), client(1)};
    ASSERT_TRUE(connects(*ends[0], *ends[1]) && connects(*others[0], *others[1]));
    Port& stays = *ends[1 - leaves];
    ASSERT_TRUE(carries(stays, *ends[leaves]));
    std::promise<void> waiting;
    std::promise<void> workers_have_left;
    memif::guard_unmapping([&] {
      waiting.set_value();
      workers_have_left.get_future().wait();
    });
    ends[leaves].reset();
    waiting.get_future().wait();
    EXPECT_EQ(mapped_rings(), 3U);
    EXPECT_FALSE(sends(stays));
    EXPECT_TRUE(carries(*others[1], *others[0]));
    // An open waits its turn, and does not hold up the guard.
    auto opened = std::async(std::launch::async, [&] { return server(2); });
    workers_have_left.set_value();
    memif::guard_unmapping(nullptr);
    EXPECT_EQ(mapped_rings(), 2U);
    EXPECT_NE(opened.get(), nullptr);
  }
}

TEST_F(MemifSockets, OtherDriversPassStraightThrough) {
  const std::array ends{server(), client()};
  ASSERT_TRUE(connects(*ends[0], *ends[1]));
  std::atomic<int> waits = 0;
  memif::guard_unmapping([&] { ++waits; });
  std::array<int, 2> pair{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair.data()), 0);
  const std::array descriptors{Descriptor(pair[0]), Descriptor(pair[1]), Descriptor(eventfd(0, 0))};
  std::optional<OtherDriver> with_a_like_socket;
  std::optional<OtherDriver> during_a_memif_call;
  memif::on_interrupt_thread([&] {
    with_a_like_socket.emplace(pair[0]);
    memif::call_driver(path, {}, [&] { during_a_memif_call.emplace(descriptors[2].get()); });
  });
  eventfd_write(pair[1], 1);
  eventfd_write(descriptors[2].get(), 1);
  EXPECT_TRUE(eventually([&] { return with_a_like_socket->calls && during_a_memif_call->calls; }));
  memif::guard_unmapping(nullptr);
  EXPECT_EQ(waits, 0);
}

}  // namespace
}  // namespace pscd::test

#pragma GCC diagnostic pop
