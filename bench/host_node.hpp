// A node of libpsc with two ports and one worker, which the calling thread runs.
#pragma once

#include <psc.h>
#include <rte_eal.h>
#include <rte_mbuf.h>

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

namespace pscd::bench {

inline void check(int result) {
  if (result < 0) throw std::runtime_error(psc_last_error());
}

inline rte_mempool* start_dpdk() {
  std::array<std::string, 7> words{
      "host",           "--no-pci", "--no-huge",          "--no-shconf",
      "--no-telemetry", "-m128",    "--log-level=*:error"};
  std::array<char*, words.size()> argv{};
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  if (rte_eal_init(argv.size(), argv.data()) < 0) throw std::runtime_error("DPDK did not start");
  return rte_pktmbuf_pool_create("frames", 16'383, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
}

struct HostNode {
  HostNode(rte_mempool* pool, unsigned count, const char* state_dir = nullptr) {
    const psc_node_config config{sizeof config, 1, "host", "192.0.2.1", state_dir};
    check(psc_node_create(&config, &node));
    for (const char* name : {"w", "p"}) {
      const psc_port_config port{sizeof port, 0, name, pool, {2}, {}};
      check(psc_port_add(node, &port));
    }
    for (unsigned n = 0; n < count; ++n) add_domain(n);
    check(psc_node_start(node));
    check(psc_worker_attach(node, 0, &worker));
  }
  HostNode(const HostNode&) = delete;
  ~HostNode() {
    psc_worker_detach(worker);
    psc_node_destroy(node);
  }

  void add_domain(unsigned n) {
    const std::string number = std::to_string(n);
    const std::array names{"w" + number, "p" + number, "d" + number};
    for (std::uint32_t port = 0; port < 2; ++port) {
      const std::uint32_t label = 100 + 2 * n + port;
      const psc_lsp_config lsp{sizeof lsp, port, label, label, names[port].c_str(), nullptr};
      check(psc_lsp_put(node, &lsp));
    }
    const psc_domain_config config{sizeof config,       PSC_MODE_PSC,     PSC_ONE_FOR_ONE,
                                   names[2].c_str(),    names[0].c_str(), names[1].c_str(),
                                   "wait_to_restore=0s"};
    check(psc_domain_put(node, &config, &domains.emplace_back()));
  }

  psc_node* node = nullptr;
  psc_worker* worker = nullptr;
  std::vector<psc_domain*> domains;
};

}  // namespace pscd::bench
