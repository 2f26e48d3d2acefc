/* An IPv4 router that reaches one network over a protected MPLS-TP path, on one core.
 *
 *   cc router.c -o router $(pkg-config --cflags --libs libpsc)
 *   ./router DPDK-OPTIONS -- LAN-HOST-MAC FAR-HOST-MAC [CONTROL-SOCKET]
 *
 * Its first three DPDK ports are working, protection and the LAN. Packets for the far network go
 * in an Ethernet pseudowire, so the other end can be a pscd with examples/kernel-interfaces.toml.
 * It has no ARP: each network has one next hop, whose address is given.
 */
#include <psc.h>
#include <rte_eal.h>
#include <rte_ethdev.h>
#include <rte_ip.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { WORKING_PORT, PROTECTION_PORT, LAN_PORT, PORTS };
enum {
  BURST = 64,
  PATH_MTU = 1530,
  PSEUDOWIRE_LABEL = 5001,
  LSP_HEADER = 18,
  PSEUDOWIRE_HEADER = 8
};

static const uint32_t lan_network = RTE_IPV4(198, 51, 100, 0); /* both /24 */
static const uint32_t far_network = RTE_IPV4(203, 0, 113, 0);

static struct rte_ether_addr lan_host, far_host, own_address;
static struct rte_mempool* pool;
static struct psc_node* node;
static struct psc_worker* worker;
static struct psc_domain* domain;
static volatile sig_atomic_t stopping;

static void check(int result) {
  if (result < 0) rte_exit(1, "%s\n", psc_last_error());
}

static void open_port(uint16_t port) {
  struct rte_eth_dev_info info = {0};
  if (rte_eth_dev_info_get(port, &info) != 0) rte_exit(1, "there is no port %u\n", port);
  /* A virtual device may not say that it can; it then has the MTU of what it is attached to. */
  const bool larger = port != LAN_PORT && info.max_rx_pktlen >= PATH_MTU + 18;
  const struct rte_eth_conf plain = {.rxmode.mtu = larger ? PATH_MTU : 0};
  if (rte_eth_dev_configure(port, 1, 1, &plain) != 0 ||
      rte_eth_rx_queue_setup(port, 0, 1024, rte_socket_id(), NULL, pool) != 0 ||
      rte_eth_tx_queue_setup(port, 0, 1024, rte_socket_id(), NULL) != 0 ||
      rte_eth_dev_start(port) != 0) {
    rte_exit(1, "cannot open port %u\n", port);
  }
  rte_eth_promiscuous_enable(port); /* MPLS-TP frames go to a multicast address */
}

static void add_path(uint16_t port, const char* name, uint32_t label) {
  struct psc_port_config port_config = {
      .size = sizeof port_config, .name = name, .pool = pool, .mtu = PATH_MTU};
  struct rte_ether_addr address;
  rte_eth_macaddr_get(port, &address);
  memcpy(port_config.mac, address.addr_bytes, sizeof port_config.mac);
  check(psc_port_add(node, &port_config)); /* in DPDK's order, so the numbers agree */

  const struct psc_lsp_config lsp = {
      .size = sizeof lsp, .name = name, .port = port, .in_label = label, .out_label = label};
  check(psc_lsp_put(node, &lsp));
}

static void set_up_protection(const char* socket) {
  const struct psc_node_config config = {
      .size = sizeof config, .name = "router", .id = "192.0.2.9"};
  check(psc_node_create(&config, &node));
  add_path(WORKING_PORT, "w", 1001);
  add_path(PROTECTION_PORT, "p", 2001);
  const struct psc_domain_config gold = {
      .size = sizeof gold, .name = "gold", .working = "w", .protection = "p"};
  check(psc_domain_put(node, &gold, &domain));
  check(psc_node_start(node));
  if (socket != NULL) check(psc_node_serve(node, socket, NULL));
  check(psc_worker_attach(node, 0, &worker));
}

/* Frees what has no port or finds no room. */
static void transmit(int port, struct rte_mbuf* frame) {
  if (port < 0 || rte_eth_tx_burst((uint16_t)port, 0, &frame, 1) == 0) rte_pktmbuf_free(frame);
}

static void send_on(enum psc_path path, struct rte_mbuf* frame) {
  if (frame != NULL) transmit(psc_worker_push(worker, domain, path, frame, 0, false), frame);
}

static void send_protected(struct rte_mbuf* frame) {
  const rte_be32_t label_and_control_word[] = {RTE_BE32(PSEUDOWIRE_LABEL << 12 | 0x100 | 255), 0};
  memcpy(rte_pktmbuf_prepend(frame, PSEUDOWIRE_HEADER), label_and_control_word, PSEUDOWIRE_HEADER);
  const unsigned paths = psc_domain_paths(domain);
  if (paths == (PSC_WORKING | PSC_PROTECTION))
    send_on(PSC_PROTECTION, rte_pktmbuf_copy(frame, pool, 0, UINT32_MAX));
  send_on(paths & PSC_WORKING ? PSC_WORKING : PSC_PROTECTION, frame);
}

static void route(struct rte_mbuf* frame) {
  struct rte_ether_hdr* ethernet = rte_pktmbuf_mtod(frame, struct rte_ether_hdr*);
  struct rte_ipv4_hdr* ip = rte_pktmbuf_mtod_offset(frame, struct rte_ipv4_hdr*, sizeof *ethernet);
  if (frame->data_len < sizeof *ethernet + sizeof *ip ||
      ethernet->ether_type != RTE_BE16(RTE_ETHER_TYPE_IPV4) || ip->time_to_live <= 1) {
    rte_pktmbuf_free(frame);
    return;
  }
  --ip->time_to_live;
  ip->hdr_checksum = 0;
  ip->hdr_checksum = rte_ipv4_cksum(ip);
  const uint32_t network = rte_be_to_cpu_32(ip->dst_addr) & ~0xffU;
  ethernet->src_addr = own_address;
  ethernet->dst_addr = network == far_network ? far_host : lan_host;
  if (network == far_network) {
    send_protected(frame);
  } else {
    transmit(network == lan_network ? LAN_PORT : -1, frame);
  }
}

/* Returns how many frames there were. */
static unsigned run_once(void) {
  struct rte_mbuf* frames[BURST];
  unsigned handled = 0;
  for (uint16_t port = WORKING_PORT; port <= PROTECTION_PORT; ++port) {
    const uint16_t count = rte_eth_rx_burst(port, 0, frames, BURST);
    rte_pktmbuf_free_bulk(frames, psc_worker_receive(worker, port, frames, count));
    handled += count;
  }
  uint16_t count = 0;
  do {
    count = psc_worker_poll(worker, frames, BURST);
    for (uint16_t i = 0; i < count; ++i) transmit(frames[i]->port, frames[i]);
  } while (count == BURST);

  while ((count = psc_worker_deliver(worker, frames, BURST)) > 0) {
    for (uint16_t i = 0; i < count; ++i) {
      const bool whole = rte_pktmbuf_adj(frames[i], LSP_HEADER + PSEUDOWIRE_HEADER) != NULL;
      whole ? route(frames[i]) : rte_pktmbuf_free(frames[i]);
    }
  }
  count = rte_eth_rx_burst(LAN_PORT, 0, frames, BURST);
  for (uint16_t i = 0; i < count; ++i) route(frames[i]);
  return handled + count;
}

/* A router with a control thread would do this there, since a control call may wait. */
static void print_events(void) {
  struct psc_event event = {.size = sizeof event};
  while (psc_node_next_event(node, &event) == 1) {
    if (event.type == PSC_EVENT_SWITCHOVER) printf("%s: switched to %s\n", event.name, event.what);
  }
  fflush(stdout);
}

static void stop(int number) { stopping = number; }

int main(int argc, char** argv) {
  const int used = rte_eal_init(argc, argv);
  if (used < 0) return 1;
  argc -= used;
  argv += used;
  if (argc < 3 || rte_ether_unformat_addr(argv[1], &lan_host) != 0 ||
      rte_ether_unformat_addr(argv[2], &far_host) != 0) {
    rte_exit(2, "usage: router DPDK-OPTIONS -- LAN-HOST-MAC FAR-HOST-MAC [CONTROL-SOCKET]\n");
  }
  pool = rte_pktmbuf_pool_create("frames", 8191, 256, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
  if (pool == NULL) rte_exit(1, "cannot make the pool\n");
  for (uint16_t port = 0; port < PORTS; ++port) open_port(port);
  rte_eth_macaddr_get(LAN_PORT, &own_address);
  set_up_protection(argv[3]);
  signal(SIGINT, stop);
  signal(SIGTERM, stop);

  for (uint64_t next_events = 0; !stopping;) {
    if (run_once() == 0) usleep(100); /* on a core of its own, it would spin */
    if (rte_get_timer_cycles() < next_events) continue;
    print_events();
    next_events = rte_get_timer_cycles() + rte_get_timer_hz() / 40;
  }
  psc_worker_detach(worker);
  psc_node_destroy(node);
  return 0;
}
