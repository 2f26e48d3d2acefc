/* Carries one interface's Ethernet frames over a protected MPLS-TP path, with packet sockets.
 *
 *   cc host.c -o host $(pkg-config --cflags --libs libpsc-core)
 *   ./host psc|aps WORKING PROTECTION CLIENT [CC-INTERVAL-US]
 *
 * The other end can be a pscd with examples/kernel-interfaces.toml. The paths need an MTU 30 above
 * the client's. Turn off GRO on the client interface, and the offloads of a sender behind a veth.
 * Links are not watched, so the continuity checks find every failure.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <psc_core.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Each path has one port and one LSP, which both have the path's number. */
enum { WORKING, PROTECTION, CLIENT, PORTS };
enum { BURST = 32, MAX_FRAME = 9216, GAL = 13, PSEUDOWIRE_LABEL = 5001, BOTTOM = 0x100 };
static const int64_t second = 1000000000;
static const uint32_t lsp_labels[] = {1001, 2001};
static const char* const path_names[] = {"working", "protection"};

struct __attribute__((packed)) header {
  struct ethhdr ethernet;
  uint32_t outer, inner;
};

static struct pollfd ports[PORTS];
static struct header headers[CLIENT];
static struct psc_core* core;
static struct psc_core_counts* counts;

static int64_t read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * second + time.tv_nsec;
}

static int64_t now(void) { return read_clock(CLOCK_MONOTONIC); }

static void check(int result) {
  if (result < 0) errx(1, "%s", psc_core_error());
}

static void open_port(int port, const char* name) {
  const int index = (int)if_nametoindex(name), on = 1;
  if (index == 0) errx(1, "there is no interface %s", name);
  struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = index};
  address.sll_protocol = htons(port == CLIENT ? ETH_P_ALL : ETH_P_MPLS_UC);
  const struct packet_mreq all = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
  const int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
  if (fd < 0 || setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on) != 0 ||
      setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &on, sizeof on) != 0 ||
      setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof all) != 0 ||
      bind(fd, (struct sockaddr*)&address, sizeof address) != 0 ||
      getsockname(fd, (struct sockaddr*)&address, &(socklen_t){sizeof address}) != 0) {
    err(1, "cannot open %s", name);
  }
  ports[port] = (struct pollfd){.fd = fd, .events = POLLIN};
  if (port == CLIENT) return;
  headers[port].ethernet = (struct ethhdr){{0x01, 0x00, 0x5e, 0x90}, {0}, htons(ETH_P_MPLS_UC)};
  memcpy(headers[port].ethernet.h_source, address.sll_addr, ETH_ALEN);
}

static void set_up_protection(enum psc_core_mode mode, uint32_t interval_us) {
  struct psc_core_config config = {.size = sizeof config, .lsps = 2, .domains = 1};
  config.seed = (uint32_t)now();
  config.epoch = read_clock(CLOCK_REALTIME) - now();
  check(psc_core_create(&config, now(), &core));
  counts = psc_core_thread_counts(core, 0);
  for (uint32_t path = WORKING; path <= PROTECTION; ++path) {
    struct psc_core_lsp lsp = {.size = sizeof lsp, .port = path, .in_label = lsp_labels[path]};
    lsp.flags = mode == PSC_CORE_MODE_APS ? PSC_CORE_MEASURE : 0;
    lsp.cc_interval_us = interval_us;
    check(psc_core_lsp_put(core, path, &lsp, now()));
  }
  const struct psc_core_domain domain = {
      .size = sizeof domain, .working = WORKING, .protection = PROTECTION, .mode = mode};
  check(psc_core_domain_put(core, 0, &domain, now()));
}

static bool selected(unsigned bit) { return psc_core_select(psc_core_selectors(core), 0) & bit; }

static bool send_on(uint32_t path, uint32_t inner, uint32_t traffic_class, const void* payload,
                    size_t length) {
  headers[path].outer = htonl(lsp_labels[path] << 12 | traffic_class << 9 | 255);
  headers[path].inner = htonl(inner << 12 | traffic_class << 9 | BOTTOM | (inner == GAL ? 1 : 255));
  struct iovec parts[] = {{&headers[path], sizeof headers[path]}, {(void*)payload, length}};
  return sendmsg(ports[path].fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, 0) >= 0;
}

/* Takes one burst from a path, and returns whether that emptied its queue. */
static bool receive_from_path(uint32_t path) {
  for (int i = 0; i < BURST; ++i) {
    struct {
      struct header header;
      uint8_t payload[4 + MAX_FRAME];
    } frame;
    const ssize_t size = recv(ports[path].fd, &frame, sizeof frame, MSG_TRUNC);
    if (size < 0) return errno == EAGAIN;
    const ssize_t length = size - (ssize_t)sizeof frame.header;
    if (length < 4 || size > (ssize_t)sizeof frame) continue;
    const uint32_t outer = ntohl(frame.header.outer), inner = ntohl(frame.header.inner);
    if (outer >> 12 != lsp_labels[path] || outer & BOTTOM) continue;
    if (inner >> 12 == GAL) {
      psc_core_receive(core, path, path, frame.payload, length, now());
      continue;
    }
    psc_core_count(&counts[path].received, 1);
    /* A control word starts with four zero bits. Anything else is the pseudowire's own OAM. */
    if (inner >> 12 != PSEUDOWIRE_LABEL || !(inner & BOTTOM) || frame.payload[0] >> 4) continue;
    if (selected(path == WORKING ? PSC_CORE_ACCEPT_WORKING : PSC_CORE_ACCEPT_PROTECTION))
      send(ports[CLIENT].fd, frame.payload + 4, length - 4, 0);
  }
  return false;
}

static void report_overflow(uint32_t path) {
  struct tpacket_stats stats = {0}; /* since the last reading */
  getsockopt(ports[path].fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
  if (stats.tp_drops > 0) check(psc_core_port_report(core, path, PSC_CORE_OVERFLOW, now()));
}

/* Only a frame that has left is counted, so that one which is too long does not look like loss. */
static void receive_from_client(void) {
  static uint8_t payload[4 + MAX_FRAME], *const frame = payload + 4; /* The control word is zero. */
  _Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
  const struct tpacket_auxdata* tag = (const void*)(control + CMSG_LEN(0));
  for (int i = 0; i < BURST; ++i) {
    struct iovec room = {frame, MAX_FRAME - 4};
    struct msghdr message = {NULL, 0, &room, 1, control, sizeof control, 0};
    ssize_t size = recvmsg(ports[CLIENT].fd, &message, 0);
    if (size < ETH_HLEN || message.msg_flags & MSG_TRUNC) return;
    if (tag->tp_status & TP_STATUS_VLAN_VALID) { /* Linux has taken the outer VLAN tag off. */
      memmove(frame + 16, frame + 12, size - 12);
      memcpy(frame + 12, (uint16_t[]){htons(tag->tp_vlan_tpid), htons(tag->tp_vlan_tci)}, 4);
      size += 4;
    }
    for (uint32_t path = WORKING; path <= PROTECTION; ++path) {
      if (selected(path == WORKING ? PSC_CORE_SEND_WORKING : PSC_CORE_SEND_PROTECTION))
        psc_core_count(&counts[path].sent, send_on(path, PSEUDOWIRE_LABEL, 0, payload, 4 + size));
    }
  }
}

static void print_event(const struct psc_core_event* event) {
  const char* const change = event->raised ? "raised" : "cleared";
  if (event->type == PSC_CORE_EVENT_SWITCHOVER) {
    printf("switched to %s\n", path_names[event->path == PSC_CORE_PROTECTION]);
  } else if (event->type == PSC_CORE_EVENT_ALARM) {
    printf("alarm %s %s\n", psc_core_name(PSC_CORE_ALARMS, event->what), change);
  } else if (event->type == PSC_CORE_EVENT_DEFECT) {
    const char* const defect = psc_core_name(PSC_CORE_DEFECTS, event->what);
    printf("defect %s %s on %s\n", defect, change, path_names[event->handle]);
  }
}

int main(int argc, char** argv) {
  if (argc < 5 || argc > 6) errx(2, "give psc|aps WORKING PROTECTION CLIENT [CC-INTERVAL-US]");
  const bool aps = strcmp(argv[1], "aps") == 0;
  if (!aps && strcmp(argv[1], "psc") != 0) errx(2, "the mode must be psc or aps");
  if (!strcmp(argv[2], argv[3]) || !strcmp(argv[2], argv[4]) || !strcmp(argv[3], argv[4]))
    errx(2, "the three interfaces must differ");
  char* rest = "";
  const long interval_us = argc == 6 ? strtol(argv[5], &rest, 10) : 3300;
  if (*rest || interval_us < 1000 || interval_us > 1000000)
    errx(2, "the interval must be 1000 to 1000000 microseconds");
  for (int port = 0; port < PORTS; ++port) open_port(port, argv[2 + port]);
  set_up_protection(aps ? PSC_CORE_MODE_APS : PSC_CORE_MODE_PSC, (uint32_t)interval_us);
  setlinebuf(stdout);

  for (int64_t received_until = 0;;) {
    /* If both queues run dry, the core has everything that arrived before they were read. */
    const int64_t start = now();
    const bool emptied[] = {receive_from_path(WORKING), receive_from_path(PROTECTION)};
    if (emptied[WORKING] && emptied[PROTECTION]) received_until = start;
    for (uint32_t path = WORKING; path <= PROTECTION; ++path) report_overflow(path);
    psc_core_poll(core, now(), received_until);

    /* A loss message holds the count of frames sent, so it must leave before any more do. */
    for (const struct psc_core_oam* oam; (oam = psc_core_next_oam(core));)
      send_on(oam->lsp, GAL, oam->traffic_class, oam->message, oam->length);
    for (const struct psc_core_event* event; (event = psc_core_next_event(core));)
      print_event(event);
    receive_from_client();

    const int64_t deadline = psc_core_deadline(core), time = now();
    const int64_t wait = deadline > time ? deadline - time : 0;
    ppoll(ports, PORTS, &(struct timespec){wait / second, wait % second}, NULL);
  }
}
