/* The nodes that any router has: port_rx, ip4_route and port_tx. */
#ifndef ROUTING_H
#define ROUTING_H

#include <rte_ether.h>
#include <stdbool.h>

enum { WORKING_PORT, PROTECTION_PORT, LAN_PORT, PORTS };

/* There is no ARP: each of the two networks has one next hop. */
struct routing_addresses {
  struct rte_ether_addr own;
  struct rte_ether_addr lan_host;
  struct rte_ether_addr far_host;
};
extern struct routing_addresses routing_addresses;

/* What port_rx found in the latest walk. */
struct routing_walk {
  uint16_t frames;
  bool paths_emptied;
};
extern struct routing_walk routing_walk;

#endif /* ROUTING_H */
