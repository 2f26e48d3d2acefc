/* Graph nodes that carry an Ethernet pseudowire over one protection domain, with libpsc-core.
 *
 *   MPLS frames -----> mpls_input -----> pseudowire_pop ---> ip4_route
 *                           | answers to OAM
 *                           +----------------------------+
 *   Ethernet frames -> pseudowire_push ------------------+-> port_tx
 *                      protection_timer (a source) ------+
 *
 * The rest of the graph must provide the two nodes on the right. An mbuf's `port` is where it came
 * from on the way in, and where it is to go on the way to port_tx. One thread walks the graph and
 * makes all the calls below, between walks.
 */
#ifndef PROTECTION_H
#define PROTECTION_H

#include <psc_core.h>
#include <rte_mempool.h>

/* Each path has one LSP, whose handle in the core is the path's number. */
enum { WORKING, PROTECTION, PATHS };

struct protection_config {
  struct rte_mempool* pool; /* for OAM, and for the second copy of a frame */
  enum psc_core_mode mode;
  enum psc_core_type type;
  uint32_t cc_interval_us;
  uint16_t ports[PATHS];      /* two different ports, which have been started */
  uint32_t lsp_labels[PATHS]; /* Every label is the same in both directions. */
  uint32_t pseudowire_label;
};

/* Returns 0, or a negated errno which psc_core_error() explains. */
int protection_start(const struct protection_config* config);
void protection_stop(void);

/* The core's clock, in nanoseconds. */
int64_t protection_now(void);
/* Call this after every walk, with the time at which the walk began, and with whether it emptied
 * the receive queues of both paths. It also reports the links, and prints the events. */
void protection_after_walk(int64_t began, bool emptied);

#endif /* PROTECTION_H */
