/* The nodes that any router has. None of them calls libpsc-core. */
#include "routing.h"

#include <rte_ethdev.h>
#include <rte_graph_worker.h>
#include <rte_ip.h>

/* A short burst is taken to mean an empty queue, and some drivers return no more than 32 frames. */
enum { BURST = 32 };

static const uint32_t lan_network = RTE_IPV4(198, 51, 100, 0); /* both /24 */
static const uint32_t far_network = RTE_IPV4(203, 0, 113, 0);

struct routing_addresses routing_addresses;
struct routing_walk routing_walk;

enum { RX_TO_MPLS, RX_TO_ROUTE };

static uint16_t port_rx(struct rte_graph* graph, struct rte_node* node, void** frames,
                        uint16_t count __rte_unused) {
  routing_walk = (struct routing_walk){.paths_emptied = true};
  for (int port = 0; port < PORTS; ++port) {
    const uint16_t got = rte_eth_rx_burst(port, 0, (struct rte_mbuf**)frames, BURST);
    if (got == 0) continue;
    rte_node_enqueue(graph, node, port == LAN_PORT ? RX_TO_ROUTE : RX_TO_MPLS, frames, got);
    routing_walk.frames += got;
    if (port != LAN_PORT && got == BURST) routing_walk.paths_emptied = false;
  }
  return routing_walk.frames;
}

static struct rte_node_register port_rx_node = {
    .name = "port_rx",
    .flags = RTE_NODE_SOURCE_F,
    .process = port_rx,
    .nb_edges = 2,
    .next_nodes = {[RX_TO_MPLS] = "mpls_input", [RX_TO_ROUTE] = "ip4_route"}};
RTE_NODE_REGISTER(port_rx_node)

enum route { ROUTE_TO_LAN, ROUTE_TO_FAR_NETWORK, NO_ROUTE };

/* Rewrites a frame for its next hop. */
static enum route route(struct rte_mbuf* frame) {
  struct rte_ether_hdr* ethernet = rte_pktmbuf_mtod(frame, struct rte_ether_hdr*);
  struct rte_ipv4_hdr* ip = rte_pktmbuf_mtod_offset(frame, struct rte_ipv4_hdr*, sizeof *ethernet);
  if (frame->data_len < sizeof *ethernet + sizeof *ip ||
      ethernet->ether_type != RTE_BE16(RTE_ETHER_TYPE_IPV4) || ip->time_to_live <= 1) {
    return NO_ROUTE;
  }
  const uint32_t network = rte_be_to_cpu_32(ip->dst_addr) & ~0xffU;
  if (network != lan_network && network != far_network) return NO_ROUTE;
  /* The checksum is adjusted as in RFC 1624, so that a damaged header stays damaged. */
  --ip->time_to_live;
  const uint32_t sum = rte_be_to_cpu_16(ip->hdr_checksum) + 0x100U;
  ip->hdr_checksum = rte_cpu_to_be_16((uint16_t)(sum + (sum >= 0xffff)));
  ethernet->src_addr = routing_addresses.own;
  if (network == far_network) {
    ethernet->dst_addr = routing_addresses.far_host;
    return ROUTE_TO_FAR_NETWORK;
  }
  ethernet->dst_addr = routing_addresses.lan_host;
  frame->port = LAN_PORT;
  return ROUTE_TO_LAN;
}

static uint16_t ip4_route(struct rte_graph* graph, struct rte_node* node, void** frames,
                          uint16_t count) {
  for (uint16_t i = 0; i < count; ++i) {
    const enum route next = route(frames[i]);
    if (next == NO_ROUTE) {
      rte_pktmbuf_free(frames[i]);
    } else {
      rte_node_enqueue_x1(graph, node, next, frames[i]);
    }
  }
  return count;
}

static struct rte_node_register ip4_route_node = {
    .name = "ip4_route",
    .process = ip4_route,
    .nb_edges = 2,
    .next_nodes = {[ROUTE_TO_LAN] = "port_tx", [ROUTE_TO_FAR_NETWORK] = "pseudowire_push"}};
RTE_NODE_REGISTER(ip4_route_node)

/* Sends each run of frames for one port as a burst, in order, and frees what finds no room. */
static uint16_t port_tx(struct rte_graph* graph __rte_unused, struct rte_node* node __rte_unused,
                        void** objects, uint16_t count) {
  struct rte_mbuf** frames = (struct rte_mbuf**)objects;
  for (uint16_t first = 0, end = 0; first < count; first = end) {
    const uint16_t port = frames[first]->port;
    while (end < count && frames[end]->port == port) ++end;
    const uint16_t unsent = first + rte_eth_tx_burst(port, 0, frames + first, end - first);
    rte_pktmbuf_free_bulk(frames + unsent, end - unsent);
  }
  return count;
}

static struct rte_node_register port_tx_node = {.name = "port_tx", .process = port_tx};
RTE_NODE_REGISTER(port_tx_node)
