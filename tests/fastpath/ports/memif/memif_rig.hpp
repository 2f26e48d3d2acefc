// Real memif ports in the test's process, and a peer that speaks the handshake step by step.
#pragma once

#include <gmock/gmock.h>
#include <poll.h>

#include <filesystem>
#include <fstream>
#include <future>
#include <thread>

#include "base/unix_socket.hpp"
#include "fastpath/ports/memif/interrupt_thread.hpp"
#include "fastpath/ports/memif/memif_port.hpp"
#include "fastpath/ports/memif/workarounds.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {

class MemifRig : public testing::Test {
 protected:
  MemifRig() {
    pool();
    std::filesystem::create_directories(folder);
  }
  ~MemifRig() override {
    memif::guard_unmapping(nullptr);
    std::filesystem::remove_all(folder);
  }

  // Like the daemon, this opens it on a thread that DPDK does not know.
  static std::unique_ptr<Port> open(const std::string& device) {
    PortPlan plan;
    plan.spec.device = device;
    plan.mtu = 1500;
    return std::async(std::launch::async, open_memif, plan, PortContext{0, 1, pool(), -1}).get();
  }
  std::string server_string(int id = 0) const {
    return "net_memif_s" + std::to_string(id) + ",role=server,socket-abstract=no,socket=" + path +
           ",id=" + std::to_string(id);
  }
  std::unique_ptr<Port> server(int id = 0) const { return open(server_string(id)); }
  // The path is spelt in another way, so that the driver takes it for another process's socket.
  std::unique_ptr<Port> client(int id = 0) const {
    return open("net_memif_c" + std::to_string(id) + ",rsize=4,socket-abstract=no,socket=" +
                folder + "/./socket,id=" + std::to_string(id));
  }

  static bool eventually(const std::function<bool()>& holds) {
    for (int tries = 0; tries < 20'000; ++tries, std::this_thread::sleep_for(1ms)) {
      if (holds()) return true;
    }
    return false;
  }
  bool has_link(Port& port) {
    port.check_link(now += 1s, [] { return true; });
    return port.state.up();
  }
  bool connects(Port& one, Port& other) {
    return eventually([&] { return has_link(one) + has_link(other) == 2; });
  }

  static bool sends(Port& port) {
    std::array frames{to_frame(Buffer(64, 7))};
    if (port.queues.tx[0]->send(frames) == 1) return true;
    free_frames(frames);
    return false;
  }
  static bool carries(Port& from, Port& to) {
    std::array<Frame, 1> arrived{};
    to.queues.rx[0]->receive(arrived);  // a client's first poll offers its buffers to the server
    return sends(from) && to.queues.rx[0]->receive(arrived) == 1 &&
           take_bytes(arrived[0]) == Buffer(64, 7);
  }

  static std::size_t mapped_rings() {
    std::ifstream maps("/proc/self/maps");
    std::size_t count = 0;
    for (std::string line; std::getline(maps, line);)
      count += line.find("memif_region") != std::string::npos;
    return count;
  }
  static std::ptrdiff_t open_sockets() {
    std::error_code gone;
    return std::ranges::count_if(std::filesystem::directory_iterator("/proc/self/fd"),
                                 [&](const auto& fd) { return is_socket(fd.path(), gone); });
  }

  Descriptor dial() const {
    Descriptor peer(socket(AF_UNIX, SOCK_SEQPACKET, 0));
    check_errno(with_path(connect, peer.get(), path), "connecting");
    return peer;
  }
  enum Message : std::uint8_t { hung_up = 0, ack = 1, hello = 2, init = 3, silence = 255 };
  static Message next_message(const Descriptor& peer) {
    std::array<std::uint8_t, 128> message{};
    if (pollfd ready{peer.get(), POLLIN, 0}; poll(&ready, 1, 20'000) != 1) return silence;
    return recv(peer.get(), message.data(), message.size(), 0) > 0 ? Message{message[0]} : hung_up;
  }
  // It asks for the device whose id is 0, in version 2.0 of the protocol.
  static void send_init(const Descriptor& peer) {
    const std::array<std::uint8_t, 128> message{init, 0, 0, 2};
    EXPECT_EQ(send(peer.get(), message.data(), message.size(), MSG_NOSIGNAL), 128);
  }

  const std::string folder = testing::TempDir() + "pscd-memif-" + std::to_string(getpid());
  const std::string path = folder + "/socket";
  static inline Instant now{100s};
};

}  // namespace pscd::test
