/* An IPv4 router of rte_graph nodes that reaches one network over a protected MPLS-TP path.
 *
 *   meson setup build && ninja -C build
 *   build/graph-router DPDK-OPTIONS -- psc|aps 1:1|1+1 LAN-HOST-MAC FAR-HOST-MAC [CC-INTERVAL-US]
 *
 * Its first three DPDK ports are working, protection and the LAN, which is 198.51.100.0/24. Packets
 * for 203.0.113.0/24 go in an Ethernet pseudowire, so the other end can be a pscd with
 * examples/kernel-interfaces.toml. protection.c has the nodes to take into a graph of your own.
 */
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <rte_graph_worker.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "protection.h"
#include "routing.h"

enum { PATH_MTU = 1530, QUEUE_SIZE = 1024 };

static volatile sig_atomic_t stopping;

static void stop(int number) { stopping = number; }

/* Returns whether the word is the second of two choices, and exits if it is neither. */
static bool is_second(const char* word, const char* first, const char* second) {
  if (strcmp(word, first) != 0 && strcmp(word, second) != 0)
    rte_exit(2, "%s is neither %s nor %s\n", word, first, second);
  return strcmp(word, second) == 0;
}

static void read_address(const char* word, struct rte_ether_addr* address) {
  if (rte_ether_unformat_addr(word, address) != 0) rte_exit(2, "%s is not a MAC address\n", word);
}

static void read_arguments(int argc, char** argv, struct protection_config* config) {
  if (argc < 5 || argc > 6)
    rte_exit(2,
             "give DPDK-OPTIONS -- psc|aps 1:1|1+1 LAN-HOST-MAC FAR-HOST-MAC [CC-INTERVAL-US]\n");
  config->mode = is_second(argv[1], "psc", "aps") ? PSC_CORE_MODE_APS : PSC_CORE_MODE_PSC;
  config->type = is_second(argv[2], "1:1", "1+1") ? PSC_CORE_ONE_PLUS_ONE : PSC_CORE_ONE_FOR_ONE;
  read_address(argv[3], &routing_addresses.lan_host);
  read_address(argv[4], &routing_addresses.far_host);
  if (argc == 5) return;
  char* rest = NULL;
  const long interval_us = strtol(argv[5], &rest, 10);
  if (*rest != '\0' || interval_us < 1000 || interval_us > 1000000)
    rte_exit(2, "the interval must be 1000 to 1000000 microseconds\n");
  config->cc_interval_us = (uint32_t)interval_us;
}

static void open_port(uint16_t port, struct rte_mempool* pool) {
  struct rte_eth_dev_info info = {0};
  if (rte_eth_dev_info_get(port, &info) != 0) rte_exit(1, "there is no port %u\n", port);
  /* A virtual device may not say that it can; it then has the MTU of what it is attached to. */
  const bool larger = port != LAN_PORT && info.max_rx_pktlen >= PATH_MTU + 18;
  const struct rte_eth_conf plain = {.rxmode.mtu = larger ? PATH_MTU : 0};
  if (rte_eth_dev_configure(port, 1, 1, &plain) != 0 ||
      rte_eth_rx_queue_setup(port, 0, QUEUE_SIZE, rte_socket_id(), NULL, pool) != 0 ||
      rte_eth_tx_queue_setup(port, 0, QUEUE_SIZE, rte_socket_id(), NULL) != 0 ||
      rte_eth_dev_start(port) != 0) {
    rte_exit(1, "cannot open port %u\n", port);
  }
  rte_eth_promiscuous_enable(port); /* MPLS-TP frames go to a multicast address. */
}

/* The graph takes in every node that can be reached from its sources. */
static rte_graph_t make_graph(const char* name) {
  const char* sources[] = {"port_rx", "protection_timer"};
  struct rte_graph_param parameters = {.socket_id = (int)rte_socket_id(),
                                       .nb_node_patterns = RTE_DIM(sources),
                                       .node_patterns = sources};
  const rte_graph_t id = rte_graph_create(name, &parameters);
  if (id == RTE_GRAPH_ID_INVALID)
    rte_exit(1, "cannot make the graph: %s\n", rte_strerror(rte_errno));
  return id;
}

int main(int argc, char** argv) {
  signal(SIGINT, stop);
  signal(SIGTERM, stop);
  const int used = rte_eal_init(argc, argv);
  if (used < 0) return 1;
  struct protection_config config = {.ports = {WORKING_PORT, PROTECTION_PORT},
                                     .lsp_labels = {1001, 2001},
                                     .pseudowire_label = 5001};
  read_arguments(argc - used, argv + used, &config);

  config.pool =
      rte_pktmbuf_pool_create("frames", 8191, 256, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
  if (config.pool == NULL) rte_exit(1, "cannot make the pool: %s\n", rte_strerror(rte_errno));
  for (int port = 0; port < PORTS; ++port) open_port(port, config.pool);
  rte_eth_macaddr_get(LAN_PORT, &routing_addresses.own);
  const rte_graph_t id = make_graph("router");
  struct rte_graph* graph = rte_graph_lookup("router");
  if (protection_start(&config) < 0) rte_exit(1, "%s\n", psc_core_error());

  while (!stopping) {
    const int64_t began = protection_now();
    rte_graph_walk(graph);
    protection_after_walk(began, routing_walk.paths_emptied);
    if (routing_walk.frames == 0) usleep(100); /* On a core of its own, it would spin. */
  }

  rte_graph_destroy(id);
  protection_stop();
  for (int port = 0; port < PORTS; ++port) {
    if (rte_eth_dev_stop(port) == 0) rte_eth_dev_close(port);
  }
  return rte_eal_cleanup() == 0 ? 0 : 1;
}
