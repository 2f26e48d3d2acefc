/* The protection nodes. protection.h shows how they fit into a graph.
 *
 * Loss measurement needs its messages to keep their place among the data, but a graph reorders
 * frames that take different edges. So mpls_input both counts the data and hands the OAM to the
 * core, and whatever is counted as sent or made by the core goes straight to port_tx.
 */
#include "protection.h"

#include <rte_ethdev.h>
#include <rte_graph_worker.h>
#include <rte_mbuf.h>
#include <rte_random.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { DOMAIN = 0, GAL = 13, BOTTOM = 0x100, CONTROL_WORD = 4, LINK_INTERVAL_NS = 1000000 };
enum { TO_PORT_TX, TO_POP }; /* Every node that transmits has port_tx as its first edge. */

struct __attribute__((packed, aligned(2))) header {
  struct rte_ether_hdr ethernet;
  rte_be32_t outer;
  rte_be32_t inner;
};

static struct path {
  const char* const name;
  const unsigned send_bit;
  const unsigned accept_bit;
  struct rte_ether_hdr ethernet;
  bool link_down;
  uint64_t missed; /* the frames that its receive queue had lost when we last looked */
} paths[PATHS] = {
    {.name = "working", .send_bit = PSC_CORE_SEND_WORKING, .accept_bit = PSC_CORE_ACCEPT_WORKING},
    {.name = "protection",
     .send_bit = PSC_CORE_SEND_PROTECTION,
     .accept_bit = PSC_CORE_ACCEPT_PROTECTION}};

static struct protection_config config;
static struct psc_core* core;
static const uint16_t* selectors;
static struct psc_core_counts* counts;
static int64_t received_until, next_link_check;
static bool backlog;

static int64_t read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

int64_t protection_now(void) { return read_clock(CLOCK_MONOTONIC); }

/* ---- Sending ---- */

/* Puts the Ethernet header and two labels in front of a frame, which must have room for them. */
static void send_on(struct rte_graph* graph, struct rte_node* node, uint32_t path, uint32_t inner,
                    uint32_t traffic_class, struct rte_mbuf* frame) {
  struct header* header = (struct header*)rte_pktmbuf_prepend(frame, sizeof *header);
  const uint32_t ttl = inner == GAL ? 1 : 255;
  header->ethernet = paths[path].ethernet;
  header->outer = rte_cpu_to_be_32(config.lsp_labels[path] << 12 | traffic_class << 9 | 255);
  header->inner = rte_cpu_to_be_32(inner << 12 | traffic_class << 9 | BOTTOM | ttl);
  frame->port = config.ports[path];
  rte_node_enqueue_x1(graph, node, TO_PORT_TX, frame);
}

/* Sends all the OAM that the core has made, and returns how many messages that was. */
static uint16_t send_oam(struct rte_graph* graph, struct rte_node* node) {
  uint16_t sent = 0;
  for (const struct psc_core_oam* oam; (oam = psc_core_next_oam(core)) != NULL;) {
    struct rte_mbuf* frame = rte_pktmbuf_alloc(config.pool);
    if (frame == NULL) continue;
    memcpy(rte_pktmbuf_append(frame, oam->length), oam->message, oam->length);
    send_on(graph, node, oam->lsp, GAL, oam->traffic_class, frame);
    ++sent;
  }
  return sent;
}

static void send_data(struct rte_graph* graph, struct rte_node* node, uint32_t path,
                      struct rte_mbuf* frame) {
  if (frame == NULL) return;
  if (rte_pktmbuf_headroom(frame) < sizeof(struct header) + CONTROL_WORD) {
    rte_pktmbuf_free(frame);
    return;
  }
  memset(rte_pktmbuf_prepend(frame, CONTROL_WORD), 0, CONTROL_WORD);
  psc_core_count(&counts[path].sent, 1);
  send_on(graph, node, path, config.pseudowire_label, 0, frame);
}

/* Both paths are selected in a 1+1 domain, and in a 1:1 domain while one of them is degraded. */
static uint16_t pseudowire_push(struct rte_graph* graph, struct rte_node* node, void** frames,
                                uint16_t count) {
  const unsigned selector = psc_core_select(selectors, DOMAIN);
  const bool working = selector & paths[WORKING].send_bit;
  const bool protection = selector & paths[PROTECTION].send_bit;
  for (uint16_t i = 0; i < count; ++i) {
    if (working && protection)
      send_data(graph, node, PROTECTION, rte_pktmbuf_copy(frames[i], config.pool, 0, UINT32_MAX));
    if (working || protection) {
      send_data(graph, node, working ? WORKING : PROTECTION, frames[i]);
    } else {
      rte_pktmbuf_free(frames[i]);
    }
  }
  return count;
}

static struct rte_node_register pseudowire_push_node = {.name = "pseudowire_push",
                                                        .process = pseudowire_push,
                                                        .nb_edges = 1,
                                                        .next_nodes = {[TO_PORT_TX] = "port_tx"}};
RTE_NODE_REGISTER(pseudowire_push_node)

static uint16_t protection_timer(struct rte_graph* graph, struct rte_node* node,
                                 void** frames __rte_unused, uint16_t count __rte_unused) {
  psc_core_poll(core, protection_now(), received_until);
  return send_oam(graph, node);
}

static struct rte_node_register protection_timer_node = {.name = "protection_timer",
                                                         .flags = RTE_NODE_SOURCE_F,
                                                         .process = protection_timer,
                                                         .nb_edges = 1,
                                                         .next_nodes = {[TO_PORT_TX] = "port_tx"}};
RTE_NODE_REGISTER(protection_timer_node)

/* ---- Receiving ---- */

/* Returns the path whose LSP a frame came on, or PATHS if there is none. */
static uint32_t look_up(const struct rte_mbuf* frame) {
  const struct header* header = rte_pktmbuf_mtod(frame, const struct header*);
  if (frame->data_len < sizeof *header + CONTROL_WORD ||
      header->ethernet.ether_type != RTE_BE16(RTE_ETHER_TYPE_MPLS)) {
    return PATHS;
  }
  const uint32_t outer = rte_be_to_cpu_32(header->outer);
  for (uint32_t path = 0; path < PATHS && !(outer & BOTTOM); ++path) {
    if (frame->port == config.ports[path] && outer >> 12 == config.lsp_labels[path]) return path;
  }
  return PATHS;
}

/* Returns whether the frame is data that the selector accepts. */
static bool take(const struct rte_mbuf* frame, int64_t now) {
  const uint32_t path = look_up(frame);
  if (path == PATHS) return false;
  const struct header* header = rte_pktmbuf_mtod(frame, const struct header*);
  if (rte_be_to_cpu_32(header->inner) >> 12 == GAL) {
    psc_core_receive(core, path, path, header + 1, frame->data_len - sizeof *header, now);
    return false;
  }
  psc_core_count(&counts[path].received, 1);
  return psc_core_select(selectors, DOMAIN) & paths[path].accept_bit;
}

static uint16_t mpls_input(struct rte_graph* graph, struct rte_node* node, void** frames,
                           uint16_t count) {
  const int64_t now = protection_now();
  for (uint16_t i = 0; i < count; ++i) {
    if (take(frames[i], now)) {
      rte_node_enqueue_x1(graph, node, TO_POP, frames[i]);
    } else {
      rte_pktmbuf_free(frames[i]);
    }
  }
  send_oam(graph, node); /* An answer must leave before pseudowire_push counts more frames. */
  return count;
}

static struct rte_node_register mpls_input_node = {
    .name = "mpls_input",
    .process = mpls_input,
    .nb_edges = 2,
    .next_nodes = {[TO_PORT_TX] = "port_tx", [TO_POP] = "pseudowire_pop"}};
RTE_NODE_REGISTER(mpls_input_node)

static uint16_t pseudowire_pop(struct rte_graph* graph, struct rte_node* node, void** frames,
                               uint16_t count) {
  for (uint16_t i = 0; i < count; ++i) {
    struct rte_mbuf* frame = frames[i];
    const struct header* header = rte_pktmbuf_mtod(frame, const struct header*);
    const uint32_t inner = rte_be_to_cpu_32(header->inner);
    /* A control word starts with four zero bits. Anything else is the pseudowire's own OAM. */
    const bool data = *(const uint8_t*)(header + 1) >> 4 == 0;
    if (inner >> 12 == config.pseudowire_label && inner & BOTTOM && data) {
      rte_pktmbuf_adj(frame, sizeof *header + CONTROL_WORD);
      rte_node_enqueue_x1(graph, node, 0, frame);
    } else {
      rte_pktmbuf_free(frame);
    }
  }
  return count;
}

static struct rte_node_register pseudowire_pop_node = {.name = "pseudowire_pop",
                                                       .process = pseudowire_pop,
                                                       .nb_edges = 1,
                                                       .next_nodes = {"ip4_route"}};
RTE_NODE_REGISTER(pseudowire_pop_node)

/* ---- Between walks ----
 *
 * The core knows each port by its path's number, since DPDK's numbers may be above 31. */

static void report_link(uint32_t path, int64_t now) {
  struct rte_eth_link link;
  if (rte_eth_link_get_nowait(config.ports[path], &link) != 0) return;
  const bool down = link.link_status == RTE_ETH_LINK_DOWN;
  if (down == paths[path].link_down) return;
  paths[path].link_down = down;
  psc_core_port_report(core, path, down ? PSC_CORE_LINK_DOWN : PSC_CORE_LINK_UP, now);
}

static void report_overflow(uint32_t path, int64_t now) {
  struct rte_eth_stats stats;
  if (rte_eth_stats_get(config.ports[path], &stats) != 0) return;
  if (stats.imissed != paths[path].missed) psc_core_port_report(core, path, PSC_CORE_OVERFLOW, now);
  paths[path].missed = stats.imissed;
}

/* A router with a control thread would pass the event there, since printing may block. */
static void print_event(const struct psc_core_event* event) {
  const char* const change = event->raised ? "raised" : "cleared";
  switch (event->type) {
    case PSC_CORE_EVENT_SWITCHOVER:
      printf("switched to %s\n",
             paths[event->path == PSC_CORE_WORKING ? WORKING : PROTECTION].name);
      break;
    case PSC_CORE_EVENT_STATE:
      printf("state %s\n", psc_core_name(PSC_CORE_STATES, event->what));
      break;
    case PSC_CORE_EVENT_ALARM:
      printf("alarm %s %s\n", psc_core_name(PSC_CORE_ALARMS, event->what), change);
      break;
    case PSC_CORE_EVENT_DEFECT:
      printf("defect %s %s on %s\n", psc_core_name(PSC_CORE_DEFECTS, event->what), change,
             paths[event->handle].name);
      break;
    default: break;
  }
  fflush(stdout);
}

/* The timer node cannot tell how far the core has received, because it runs while the frames of its
 * own walk are still waiting for mpls_input. So it uses what the previous walk has established. */
void protection_after_walk(int64_t began, bool emptied) {
  const int64_t now = protection_now();
  if (emptied) {
    /* Reading a NIC's counters is slow, and only a queue that had a backlog can have overflowed. */
    for (uint32_t path = 0; path < PATHS && backlog; ++path) report_overflow(path, now);
    received_until = began;
  }
  backlog = !emptied;
  if (now >= next_link_check) {
    for (uint32_t path = 0; path < PATHS; ++path) report_link(path, now);
    next_link_check = now + LINK_INTERVAL_NS;
  }
  for (const struct psc_core_event* event; (event = psc_core_next_event(core)) != NULL;)
    print_event(event);
}

/* ---- Starting and stopping ---- */

static int add_path(uint32_t path, int64_t now) {
  paths[path].ethernet = (struct rte_ether_hdr){.dst_addr = {{0x01, 0x00, 0x5e, 0x90, 0x00, 0x00}},
                                                .ether_type = RTE_BE16(RTE_ETHER_TYPE_MPLS)};
  rte_eth_macaddr_get(config.ports[path], &paths[path].ethernet.src_addr);
  const struct psc_core_lsp lsp = {.size = sizeof lsp,
                                   .port = path,
                                   .in_label = config.lsp_labels[path],
                                   .flags = config.mode == PSC_CORE_MODE_APS ? PSC_CORE_MEASURE : 0,
                                   .cc_interval_us = config.cc_interval_us};
  return psc_core_lsp_put(core, path, &lsp, now);
}

int protection_start(const struct protection_config* wanted) {
  config = *wanted;
  const int64_t now = protection_now();
  const struct psc_core_config sizes = {.size = sizeof sizes,
                                        .lsps = PATHS,
                                        .domains = 1,
                                        .seed = (uint32_t)rte_rand(),
                                        .epoch = read_clock(CLOCK_REALTIME) - now};
  int result = psc_core_create(&sizes, now, &core);
  for (uint32_t path = 0; path < PATHS && result >= 0; ++path) result = add_path(path, now);
  if (result < 0) return result;
  selectors = psc_core_selectors(core);
  counts = psc_core_thread_counts(core, 0);
  const struct psc_core_domain domain = {.size = sizeof domain,
                                         .working = WORKING,
                                         .protection = PROTECTION,
                                         .mode = config.mode,
                                         .type = config.type};
  return psc_core_domain_put(core, DOMAIN, &domain, now);
}

void protection_stop(void) {
  psc_core_destroy(core);
  core = NULL;
}
