// Two nodes back to back, through psc.h alone.
#pragma once

#include <gmock/gmock.h>
#include <psc.h>
#include <rte_eal.h>
#include <rte_mbuf.h>

#include <array>
#include <atomic>
#include <cstring>
#include <filesystem>
#include <span>
#include <thread>

#include "base/unix_socket.hpp"

namespace pscd::test {

using namespace std::chrono_literals;
using testing::HasSubstr;

inline rte_mempool* pool() {
  static rte_mempool* const made = [] {
    std::array<std::string, 7> words{
        "test",           "--no-pci", "--no-huge",          "--no-shconf",
        "--no-telemetry", "-m128",    "--log-level=*:error"};
    std::array<char*, words.size()> argv{};
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    cpu_set_t cores;
    sched_getaffinity(0, sizeof cores, &cores);
    EXPECT_GE(rte_eal_init(argv.size(), argv.data()), 0);
    sched_setaffinity(0, sizeof cores, &cores);
    return rte_pktmbuf_pool_create("test", 8191, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
  }();
  return made;
}

struct End {
  explicit End(const char* state_dir = nullptr, const char* options = "wait_to_restore=0s",
               std::uint64_t flags = 0) {
    const psc_node_config config{sizeof config, 2, "n", "192.0.2.1", state_dir, flags};
    EXPECT_EQ(psc_node_create(&config, &node), 0);
    for (const char* name : {"w", "p"}) {
      const psc_port_config port{sizeof port, 0, name, pool(), {2}, {}};
      EXPECT_GE(psc_port_add(node, &port), 0);
    }
    for (std::uint32_t n = 0; n < 2; ++n) domains[n] = add_domain(n, options);
    EXPECT_EQ(psc_node_start(node), 0) << psc_last_error();
  }
  ~End() {
    for (psc_worker* worker : workers) psc_worker_detach(worker);
    psc_node_destroy(node);
  }
  End(const End&) = delete;
  End& operator=(const End&) = delete;

  // `extra` has the members that follow `options`.
  psc_domain* add_domain(std::uint32_t n, const char* options = nullptr,
                         psc_domain_config extra = {}) const {
    const std::array names{"w" + std::to_string(n), "p" + std::to_string(n),
                           "d" + std::to_string(n)};
    for (std::uint32_t port = 0; port < 2; ++port) {
      const std::uint32_t label = 100 + 2 * n + port;
      const psc_lsp_config lsp{sizeof lsp,         port, label, label, names[port].c_str(),
                               "cc_interval=100ms"};
      EXPECT_EQ(psc_lsp_put(node, &lsp), 0) << psc_last_error();
    }
    const psc_domain_config config{
        sizeof config,    PSC_MODE_APS, PSC_ONE_FOR_ONE, names[2].c_str(), names[0].c_str(),
        names[1].c_str(), options,      extra.flags,     extra.worker,     extra.context};
    psc_domain* domain = nullptr;
    EXPECT_EQ(psc_domain_put(node, &config, &domain), 0) << psc_last_error();
    return domain;
  }
  void attach() {
    for (unsigned n = 0; n < 2; ++n) EXPECT_EQ(psc_worker_attach(node, n, &workers[n]), 0);
  }

  psc_node* node = nullptr;
  std::array<psc_domain*, 2> domains{};
  std::array<psc_worker*, 2> workers{};
};

inline psc_domain_status status_of(psc_domain* domain) {
  psc_domain_status status{};
  status.size = sizeof status;
  EXPECT_EQ(psc_domain_get_status(domain, &status), 0);
  return status;
}

// A folder of this process's own, which is removed afterwards.
struct Folder {
  Folder() = default;
  Folder(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  const std::string path = testing::TempDir() + "psc-" + std::to_string(getpid());
  const std::string socket = path + "/socket";
};

// Sends one request to a control socket, and returns the reply.
inline std::string ask(const std::string& path, const std::string& request) {
  const Descriptor client(socket(AF_UNIX, SOCK_STREAM, 0));
  EXPECT_EQ(with_path(connect, client.get(), path), 0);
  const std::string line = request + '\n';
  EXPECT_EQ(write(client.get(), line.data(), line.size()), std::ssize(line));
  shutdown(client.get(), SHUT_WR);
  std::string reply;
  for (char byte = 0; read(client.get(), &byte, 1) == 1;) reply += byte;
  return reply;
}

// Each as its name, a space, and `what`.
inline std::vector<std::string> take_events(const End& end) {
  std::vector<std::string> events;
  for (psc_event event{sizeof event}; psc_node_next_event(end.node, &event) == 1;)
    events.push_back(event.name + (' ' + std::string(event.what)));
  return events;
}

// 40 bytes that could be IP.
inline rte_mbuf* packet() {
  rte_mbuf* frame = rte_pktmbuf_alloc(pool());
  std::memset(rte_pktmbuf_append(frame, 40), 0x45, 40);
  return frame;
}

class Library : public testing::Test {
 protected:
  ~Library() override { EXPECT_EQ(rte_mempool_in_use_count(pool()), 0U) << "buffers leaked"; }

  // Everything arrives at worker 0, whichever owns it.
  void carry(End& to, int port, rte_mbuf* frame) const {
    if (port == cut) return rte_pktmbuf_free(frame);
    EXPECT_EQ(psc_worker_receive(to.workers[0], static_cast<std::uint16_t>(port), &frame, 1), 0);
  }
  void step(End& a, End& z) const {
    for (const auto& [from, to] : {std::pair(&a, &z), std::pair(&z, &a)}) {
      for (psc_worker* worker : from->workers) {
        for (rte_mbuf* frame = nullptr; psc_worker_poll(worker, &frame, 1) == 1;)
          carry(*to, frame->port, frame);
      }
    }
  }
  bool run_until(End& a, End& z, auto done) const {
    for (int turn = 0; turn < 200'000 && !done(); ++turn, std::this_thread::sleep_for(100us))
      step(a, z);
    return done();
  }
  // Whether a bare IP packet, under the LSP's label alone, gets past the far selector.
  bool passes(End& a, End& z, psc_path path) const {
    rte_mbuf* frame = packet();
    EXPECT_EQ(psc_worker_push(a.workers[0], a.domains[1], path, frame, 5, true), -EXDEV);
    const int port = psc_worker_push(a.workers[1], a.domains[1], path, frame, 5, true);
    EXPECT_EQ(rte_pktmbuf_mtod(frame, std::uint8_t*)[16], (0x66 + port) % 16 << 4 | 5 << 1 | 1);
    carry(z, port, frame);
    step(a, z);
    const std::uint16_t count = psc_worker_deliver(z.workers[1], &frame, 1);
    rte_pktmbuf_free_bulk(&frame, count);
    return count == 1;
  }

  int cut = -1;
};

}  // namespace pscd::test
