/* libpsc: MPLS-TP linear protection inside a DPDK program's own loop.
 *
 * The host keeps the EAL, the ports, the pools and the cores. The library starts no thread unless
 * psc_node_serve() asks it to, and never throws or prints. It exits only before main(), if the
 * program has a second copy of DPDK, which would otherwise panic there.
 *
 * Each function states its thread rule, most often one of these:
 *   control  Any thread. Such calls take turns, and may wait for the disk or a worker's next poll.
 *            If a worker has not been polled for 2 ms, the call does that worker's part itself.
 *   worker   Only the thread that has attached the worker. No allocation. It waits only if it
 *            comes while a control call is doing the worker's part, and then for a few rows.
 *   any      Any thread. No lock, no allocation, no waiting.
 *
 * An int result is a negated errno on failure. For a control call, psc_last_error() then says why.
 * Set a struct's `size` to its sizeof and leave the members that you do not use at zero, which
 * gives their default. Later releases add members only at the end.
 */
#ifndef PSC_H
#define PSC_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct rte_mbuf;
struct rte_mempool;

struct psc_node;
struct psc_worker;
struct psc_domain;

enum psc_path { PSC_WORKING = 1, PSC_PROTECTION = 2 }; /* also bits of a set */
enum psc_mode { PSC_MODE_PSC, PSC_MODE_APS };
enum psc_type { PSC_ONE_FOR_ONE, PSC_ONE_PLUS_ONE, PSC_ONE_PLUS_ONE_UNIDIRECTIONAL };
enum psc_defect { PSC_SIGNAL_FAIL, PSC_SIGNAL_DEGRADE };
enum psc_command {
  PSC_LOCKOUT,
  PSC_FORCE,
  PSC_MANUAL,
  PSC_MANUAL_WORKING,
  PSC_EXERCISE,
  PSC_FREEZE,
  PSC_CLEAR_FREEZE,
  PSC_CLEAR,
  PSC_EXPIRE_WTR
};

/* any. As in "1.2.3". */
const char* psc_version(void);
/* any. Why this thread's last control call failed. It lasts until the next. */
const char* psc_last_error(void);
/* control. Has the log lines of every node passed to `write`, or with null to nobody. `priority`
 * is syslog's. It is called in control calls and on the library's threads, and must make no
 * control call. */
int psc_set_log(void (*write)(void* context, int priority, const char* line), void* context);

/* ---- The node ---- */

enum psc_node_flags {
  PSC_NODE_LOCK_ROWS = 1 /* pscctl and SNMP may command the host's rows, but not change them */
};

struct psc_node_config {
  uint32_t size;
  uint32_t workers; /* up to 32; default 1 */
  const char* name;
  const char* id;        /* the Node_ID, as in "192.0.2.1" */
  const char* state_dir; /* for the store; default none, and nothing is kept */
  uint64_t flags;        /* a set of enum psc_node_flags */
};

enum psc_port_flags { PSC_PORT_DOWN = 1 /* its link starts down */ };

struct psc_port_config {
  uint32_t size;
  uint32_t mtu; /* default 1500 */
  const char* name;
  struct rte_mempool* pool; /* for its OAM, with room for 128 bytes; it must outlive the port */
  uint8_t mac[6];
  uint8_t reserved[2];
  uint64_t flags; /* a set of enum psc_port_flags */
};

/* control. Add its ports, put its first LSPs and domains, and start it. */
int psc_node_create(const struct psc_node_config* config, struct psc_node** node);
/* control. Returns the port's number: 0 for the first and so on, or that of one that was removed.
 * -ELIBBAD if the pool is from another copy of DPDK than the library's. */
int psc_port_add(struct psc_node* node, const struct psc_port_config* config);
/* control, after the start. No LSP may be on it. Its OAM that has not been polled is freed. */
int psc_port_remove(struct psc_node* node, uint16_t port);
/* control. Reads the store. The domains put so far resume on the path that they had. */
int psc_node_start(struct psc_node* node);
/* control, once, after the start. Serves pscctl at the path `socket` and snmpd at the path
 * `agentx`; either may be null. It starts a thread, and one more for snmpd, on the caller's cores.
 * Only one node in the life of a process can have `agentx`. */
int psc_node_serve(struct psc_node* node, const char* socket, const char* agentx);
/* control, with every worker detached and no other call in progress. Null is allowed. */
void psc_node_destroy(struct psc_node* node);
/* One thread at a time for each port, after the start; no lock. Down is a signal fail of every
 * LSP on it. */
int psc_port_set_link(struct psc_node* node, uint16_t port, bool up);

/* ---- LSPs and domains ----
 *
 * `options` takes any other keys of pscd's configuration, as in "hold_off=100ms revertive=false".
 * A put adds the row or replaces the one of its name. A refused one changes nothing. */

struct psc_lsp_config {
  uint32_t size;
  uint32_t port;
  uint32_t in_label;
  uint32_t out_label;
  const char* name;
  const char* options;
};

enum psc_domain_flags { PSC_DOMAIN_ON_WORKER = 1 }; /* without it, the library chooses a worker */

struct psc_domain_config {
  uint32_t size;
  uint16_t mode; /* an enum psc_mode */
  uint16_t type; /* an enum psc_type */
  const char* name;
  const char* working; /* names of LSPs */
  const char* protection;
  const char* options;
  uint32_t flags; /* a set of enum psc_domain_flags */
  uint32_t worker;
  void* context; /* for psc_domain_context() */
};

struct psc_domain_status {
  uint32_t size;
  uint32_t active;   /* an enum psc_path */
  uint32_t failed;   /* a set of paths */
  uint32_t degraded; /* a set of paths */
  uint64_t switchovers;
  const char* state; /* as in MPLS-LPS-MIB, such as "normal"; it lasts for ever */
};

/* control. */
int psc_lsp_put(struct psc_node* node, const struct psc_lsp_config* config);
int psc_lsp_remove(struct psc_node* node, const char* name);
/* control. The handle is the same for each put of one name, and lasts until it is removed. */
int psc_domain_put(struct psc_node* node, const struct psc_domain_config* config,
                   struct psc_domain** domain);
/* control. No other thread may be using the handle. */
int psc_domain_remove(struct psc_domain* domain);

/* control. From now on, this thread's puts and removals of LSPs and domains are only noted. They
 * are checked against each other and made as one change by psc_batch_commit(), or not at all. A new
 * domain's handle has no paths until then, and ends if the batch is refused or cancelled. If one
 * of its calls has been refused, the commit returns -ECANCELED. Either of the last two calls ends
 * the batch, whatever it returns. */
int psc_batch_begin(struct psc_node* node);
int psc_batch_commit(struct psc_node* node);
int psc_batch_cancel(struct psc_node* node);

/* control, after the start. -EPERM if the protocol refuses the command. */
int psc_domain_command(struct psc_domain* domain, enum psc_command command);
/* control, after the start. Raises or withdraws a defect that the host has found. */
int psc_domain_indicate(struct psc_domain* domain, enum psc_path path, enum psc_defect defect,
                        bool on);
/* any, while the domain has its paths; otherwise it is a control call, after the start. */
int psc_domain_get_status(struct psc_domain* domain, struct psc_domain_status* status);

/* any. The set of paths that the domain's packets must be sent on now: one, or both. It is empty
 * before the start, and while a manager has left the domain without a path. */
unsigned psc_domain_paths(const struct psc_domain* domain);
/* any. The number of the worker that owns the domain, or -ENOENT while it has no paths. */
int psc_domain_worker(const struct psc_domain* domain);
/* any. The `context` of its last put. */
void* psc_domain_context(const struct psc_domain* domain);

/* ---- Events ---- */

enum psc_event_type {
  PSC_EVENT_LOST,       /* events were not taken in time; read the status of your domains */
  PSC_EVENT_STATE,      /* of a domain; `what` is the new state */
  PSC_EVENT_SWITCHOVER, /* of a domain; `what` is "working" or "protection" */
  PSC_EVENT_ALARM,      /* of a domain; `what` is the alarm, such as "fopTimeout" */
  PSC_EVENT_DEFECT,     /* of an LSP; `what` is the defect, such as "loss-of-continuity" */
  PSC_EVENT_CHANGED     /* of a row of the host's, by a manager; `what` is its kind, as in "lsp" */
  /* Ignore any other. */
};

struct psc_event {
  uint32_t size;
  uint16_t type;    /* an enum psc_event_type */
  uint16_t raised;  /* for an alarm or a defect: 1, or 0 if it has cleared */
  int64_t time_ns;  /* Unix time */
  const char* what; /* it lasts for ever */
  char name[56];
};

/* control, after the start. Returns 1 with the oldest event, or 0. Without psc_node_serve() this
 * also writes the log and stores the active paths, so call it until 0 every 25 ms or so, or
 * whenever the descriptor below is readable. */
int psc_node_next_event(struct psc_node* node, struct psc_event* event);
/* control, after the start. Returns a descriptor for poll() or epoll. It is readable when
 * psc_node_next_event() should be called, which may find nothing, and until that has returned 0.
 * Do not read or close it. */
int psc_node_event_fd(struct psc_node* node);

/* ---- Workers ----
 *
 * Every worker must be attached and polled, a few times in each continuity interval at least. For
 * loss measurement to be exact, keep to this order: receive, poll, send its OAM, then deliver and
 * push, and send those. */

/* control, after the start. Makes the calling thread the one that runs worker `number`. */
int psc_worker_attach(struct psc_node* node, unsigned number, struct psc_worker** worker);
/* worker. */
void psc_worker_detach(struct psc_worker* worker);

/* worker. Takes and handles the frames that carry the label of one of the node's LSPs, whichever
 * worker owns it. Moves the others, which are still the host's, to the front, and returns how many
 * they are. */
uint16_t psc_worker_receive(struct psc_worker* worker, uint16_t port, struct rte_mbuf** frames,
                            uint16_t count);
/* worker. Handles the frames from other workers and the timers that are due. Returns up to `room`
 * OAM frames, each with the port's number in its `port`; send them ahead of any data. Call it again
 * until it returns fewer than `room`. */
uint16_t psc_worker_poll(struct psc_worker* worker, struct rte_mbuf** oam, uint16_t room);
/* worker. Returns up to `room` data frames that the selectors have passed, as they arrived. */
uint16_t psc_worker_deliver(struct psc_worker* worker, struct rte_mbuf** frames, uint16_t room);
/* worker. The same, with the domain of each frame. That is null if its LSP is in none of the
 * host's. A handle can be read until this worker's next poll, even if another thread removes the
 * domain meanwhile; it then has no paths and no context. */
uint16_t psc_worker_deliver_from(struct psc_worker* worker, struct rte_mbuf** frames,
                                 struct psc_domain** domains, uint16_t room);
/* worker. Prepends the Ethernet header and the label of one path of a domain, and counts the frame
 * as sent. `bottom` says that no label follows. Returns the port to send it on. Or it returns
 * -EXDEV if this worker does not own the domain, -EBUSY if another mbuf or owner shares the frame's
 * first segment, -EMSGSIZE, -ENETDOWN or -EINVAL, and the frame is as it was. */
int psc_worker_push(struct psc_worker* worker, const struct psc_domain* domain, enum psc_path path,
                    struct rte_mbuf* frame, uint8_t traffic_class, bool bottom);
/* worker. As psc_domain_indicate(), at once. -EXDEV if this worker does not own the domain. */
int psc_worker_indicate(struct psc_worker* worker, const struct psc_domain* domain,
                        enum psc_path path, enum psc_defect defect, bool on);

#ifdef __cplusplus
}
#endif

#endif /* PSC_H */
