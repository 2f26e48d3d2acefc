/* libpsc-core: MPLS-TP linear protection for a host that owns its packets.
 *
 * The host keeps the buffers, the label lookup, the encapsulation, the ports, the threads and the
 * clock. The core runs the continuity checks, loss and delay measurement, PSC and the hitless
 * merge. It makes no system call and takes no lock. Only psc_core_create() allocates.
 *
 * Threads. One thread at a time may call into a core, and it need not always be the same one. The
 * exceptions are marked "any thread".
 *
 * Time. `now` is in nanoseconds on any one clock of the host's, from 0 to 2^62. A time earlier than
 * the latest that the core has seen counts as that one.
 *
 * Handles. The host numbers its LSPs, domains and merges itself, each from 0, and its ports from 0
 * to 31. Low numbers are the cheapest.
 *
 * Structs. Set `size` to the struct's sizeof, and leave the members that you do not use at zero,
 * which gives their default. Later releases add members only at the end. In a struct that the core
 * returns, `size` says which members are there.
 *
 * Errors. A negative result is a negated errno. Nothing has changed, and psc_core_error() says why.
 */
#ifndef PSC_CORE_H
#define PSC_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct psc_core;

/* For a setting whose zero means the default: it is off, or zero. */
#define PSC_CORE_NONE UINT32_MAX
/* In place of an LSP: the link itself, whose OAM has the GAL as its only label. */
#define PSC_CORE_SECTION UINT32_MAX
#define PSC_CORE_NEVER INT64_MAX

enum psc_core_path { PSC_CORE_WORKING = 1, PSC_CORE_PROTECTION = 2 };

/* Any thread. Why this thread's last call failed. The text lasts for ever. */
const char* psc_core_error(void);

/* The numbers of these things never change, and later releases may add more. */
enum psc_core_names {
  PSC_CORE_STATES, /* from 1, numbered and named as in MPLS-LPS-MIB, such as "normal" */
  PSC_CORE_DEFECTS,
  PSC_CORE_ALARMS,
  PSC_CORE_MERGE_ALARMS,
  PSC_CORE_DROPS /* from 1; they are pscd's, and the core has use for only some */
};
enum psc_core_defect {
  PSC_CORE_DEFECT_LOSS_OF_CONTINUITY,
  PSC_CORE_DEFECT_CARRIER_LOSS,
  PSC_CORE_DEFECT_MISCONNECTIVITY,
  PSC_CORE_DEFECT_LINK_DOWN_INDICATION,
  PSC_CORE_DEFECT_LOCK_REPORT,
  PSC_CORE_DEFECT_INDICATED_SF,
  PSC_CORE_DEFECT_PACKET_LOSS,
  PSC_CORE_DEFECT_INDICATED_SD,
  PSC_CORE_DEFECT_SECTION_FAILURE = 9
};
enum psc_core_alarm {
  PSC_CORE_ALARM_REVERTIVE_MISMATCH,
  PSC_CORE_ALARM_TYPE_MISMATCH,
  PSC_CORE_ALARM_CAPABILITIES_MISMATCH,
  PSC_CORE_ALARM_PATH_MISMATCH,
  PSC_CORE_ALARM_NO_RESPONSE,
  PSC_CORE_ALARM_TIMEOUT
};
enum psc_core_merge_alarm {
  PSC_CORE_MERGE_ONE_PATH,
  PSC_CORE_MERGE_HIGH_SKEW,
  PSC_CORE_MERGE_UNNUMBERED,
  PSC_CORE_MERGE_BITS_MISMATCH
};
/* Any thread. Returns the name that pscd uses, or null if there is no such number. */
const char* psc_core_name(enum psc_core_names names, uint32_t number);

/* ---- The core ---- */

struct psc_core_config {
  uint32_t size;
  uint32_t lsps; /* the handles of each kind are below these three; each is 1,000,000 at most */
  uint32_t domains;
  uint32_t merges;
  uint32_t groups;      /* how many protection LSPs may be shared by 1:n domains */
  uint32_t threads;     /* that count data frames; up to 256, default 1 */
  uint32_t hold_frames; /* that all merges together may hold back; 256 to 2^20, default 8192 */
  uint32_t seed;        /* of the timers' jitter; it should differ between nodes */
  int64_t epoch;        /* `now` plus this is the time since 1970, for the timestamps of OAM */
  /* A core on the same clock that checks the sections. This one's LSPs then follow those checks. */
  const struct psc_core* sections_from;
};

int psc_core_create(const struct psc_core_config* config, int64_t now, struct psc_core** core);
/* Null is allowed. To get back the frames that merges hold, remove the merges first. */
void psc_core_destroy(struct psc_core* core);

/* ---- Ports ---- */

enum psc_core_port_news {
  PSC_CORE_LINK_UP,   /* a port is up until it is reported down */
  PSC_CORE_LINK_DOWN, /* a signal fail of every LSP on it */
  PSC_CORE_OVERFLOW   /* its receive queue has lost frames, so silence until now proves nothing */
};
int psc_core_port_report(struct psc_core* core, uint32_t port, enum psc_core_port_news news,
                         int64_t now);

/* A MEP-ID of RFC 6370. There is none if `node` is 0. */
struct psc_core_mep_id {
  uint32_t global;
  uint32_t node;
  uint32_t number; /* of a section: its interface; of an LSP: its tunnel << 16 | its LSP number */
};

/* One continuity check of a link, for all the LSPs on it. */
struct psc_core_section {
  uint32_t size;
  uint32_t cc_interval_us;            /* 1,000 to 1,000,000, or PSC_CORE_NONE; default 3,300 */
  struct psc_core_mep_id mep_id;      /* it must be given */
  struct psc_core_mep_id peer_mep_id; /* if given, any other far end is a mis-connection */
};
int psc_core_section_put(struct psc_core* core, uint32_t port,
                         const struct psc_core_section* section, int64_t now);

/* ---- LSPs and domains ----
 *
 * A put adds a row, or changes it with as little disturbance as possible. The settings mean what
 * the keys of the same names mean in pscd's configuration. */

enum psc_core_lsp_flags {
  PSC_CORE_MEASURE = 1,         /* loss and delay; APS mode needs it to find a signal degrade */
  PSC_CORE_NO_LOSS_ANSWERS = 2, /* for a host that does not count its data frames */
  PSC_CORE_NO_DELAY_ANSWERS = 4,
  PSC_CORE_RFC5885 = 8 /* the continuity check uses the older channel type 7 */
};

struct psc_core_lsp {
  uint32_t size;
  uint32_t port;
  void* context;           /* comes back with its OAM and its events */
  uint32_t in_label;       /* its BFD discriminator; the host must keep it unique */
  uint32_t flags;          /* a set of enum psc_core_lsp_flags */
  uint32_t cc_interval_us; /* 1,000 to 1,000,000, or PSC_CORE_NONE; default 3,300 */
  uint32_t sd_threshold;   /* a percentage, or PSC_CORE_NONE for 0; default 30 */
  uint32_t sd_bad_seconds; /* these two are 2 to 10; default 10 */
  uint32_t sd_good_seconds;
  struct psc_core_mep_id mep_id;
  struct psc_core_mep_id peer_mep_id;
};
int psc_core_lsp_put(struct psc_core* core, uint32_t lsp, const struct psc_core_lsp* config,
                     int64_t now);
/* -EBUSY while a domain uses it. Its OAM and events that have not been taken are discarded. */
int psc_core_lsp_remove(struct psc_core* core, uint32_t lsp, int64_t now);

enum psc_core_signal { PSC_CORE_SIGNAL_FAIL, PSC_CORE_SIGNAL_DEGRADE };
/* Raises or withdraws a defect that the host has found. */
int psc_core_lsp_indicate(struct psc_core* core, uint32_t lsp, enum psc_core_signal signal, bool on,
                          int64_t now);

enum psc_core_mode { PSC_CORE_MODE_PSC, PSC_CORE_MODE_APS };
enum psc_core_type {
  PSC_CORE_ONE_FOR_ONE,
  PSC_CORE_ONE_PLUS_ONE,
  PSC_CORE_ONE_PLUS_ONE_UNIDIRECTIONAL,
  PSC_CORE_ONE_FOR_N
};
enum psc_core_domain_flags {
  PSC_CORE_NON_REVERTIVE = 1,
  PSC_CORE_CAPABILITIES_TLV = 2,
  PSC_CORE_START_ON_PROTECTION = 4 /* it was there before a restart; only a new domain reads this */
};

struct psc_core_domain {
  uint32_t size;
  uint32_t flags;   /* a set of enum psc_core_domain_flags */
  void* context;    /* comes back with its events */
  uint32_t working; /* two LSPs */
  uint32_t protection;
  uint16_t mode;                  /* an enum psc_core_mode */
  uint16_t type;                  /* an enum psc_core_type */
  uint32_t member;                /* of a 1:n domain: 1 to 255, the same at both ends */
  uint32_t wait_to_restore_ms;    /* up to 720,000, or PSC_CORE_NONE; default 300,000 */
  uint32_t hold_off_ms;           /* up to 10,000, in steps of 100 */
  uint32_t rapid_interval_us;     /* 1,000 to 20,000; default 3,300 */
  uint32_t continual_interval_ms; /* 1,000 to 20,000; default 5,000 */
};
int psc_core_domain_put(struct psc_core* core, uint32_t domain,
                        const struct psc_core_domain* config, int64_t now);
/* -EBUSY while a merge uses it. Its events that have not been taken are discarded. */
int psc_core_domain_remove(struct psc_core* core, uint32_t domain, int64_t now);

enum psc_core_command {
  PSC_CORE_LOCKOUT,
  PSC_CORE_FORCE,
  PSC_CORE_MANUAL,
  PSC_CORE_MANUAL_WORKING,
  PSC_CORE_EXERCISE,
  PSC_CORE_FREEZE,
  PSC_CORE_CLEAR_FREEZE,
  PSC_CORE_CLEAR,
  PSC_CORE_EXPIRE_WTR
};
/* -EPERM if the protocol refuses the command. */
int psc_core_domain_command(struct psc_core* core, uint32_t domain, enum psc_core_command command,
                            int64_t now);

/* ---- Data frames ----
 *
 * Any thread may do all that is in this section. The two addresses last as long as the core. */

enum psc_core_selector_bits {
  PSC_CORE_SEND_WORKING = 0x01, /* send on each of these two that is set */
  PSC_CORE_SEND_PROTECTION = 0x02,
  PSC_CORE_ACCEPT_WORKING = 0x10, /* drop what arrives on a path, unless its bit here is set */
  PSC_CORE_ACCEPT_PROTECTION = 0x20
};
/* The selectors, indexed by domain. That of a domain which has not been put is 0. */
const uint16_t* psc_core_selectors(const struct psc_core* core);
/* Returns a set of enum psc_core_selector_bits, with one load. */
static inline unsigned psc_core_select(const uint16_t* selectors, uint32_t domain) {
  return __atomic_load_n(&selectors[domain], __ATOMIC_RELAXED) & 0x33U;
}
/* These two ask a selector that has been read about one path. */
static inline bool psc_core_sends(unsigned selector, enum psc_core_path path) {
  return (selector & (unsigned)path) != 0;
}
static inline bool psc_core_accepts(unsigned selector, enum psc_core_path path) {
  return (selector >> 4 & (unsigned)path) != 0;
}

/* An LSP's data frames, for loss measurement. This struct will never grow. */
struct psc_core_counts {
  uint64_t sent;
  uint64_t received; /* whether or not the selector accepts them */
};
/* One thread's counts, indexed by LSP, or null if `thread` is not below the configured number. */
struct psc_core_counts* psc_core_thread_counts(struct psc_core* core, uint32_t thread);
/* Adds to one of the calling thread's counts. */
static inline void psc_core_count(uint64_t* count, uint64_t frames) {
  __atomic_store_n(count, __atomic_load_n(count, __ATOMIC_RELAXED) + frames, __ATOMIC_RELAXED);
}

/* ---- OAM and timers ----
 *
 * Every call that takes `now` may make OAM, events and merged frames, and may move the deadline.
 * After a burst of such calls, take all that there is. What a psc_core_next_ call returns lasts
 * until the next call into the core. */

/* Takes what followed the GAL in a frame from `port` with the label of `lsp`. The core keeps no
 * pointer to it. Returns 0, or the number of the reason why it was of no use (PSC_CORE_DROPS). */
uint32_t psc_core_receive(struct psc_core* core, uint32_t lsp, uint32_t port, const void* message,
                          size_t length, int64_t now);

/* Runs a bounded share of the timers that are due. Continuity is judged only as far as
 * `received_until`, the time before which all the OAM that has arrived has been given to the core.
 * Read the clock for it before a turn of receiving that empties the queues. */
void psc_core_poll(struct psc_core* core, int64_t now, int64_t received_until);
/* When to poll next, or PSC_CORE_NEVER. It is in the past while there is more to do, and while a
 * check waits for `received_until` to catch up. */
int64_t psc_core_deadline(const struct psc_core* core);

/* A message to send behind the LSP's label and the GAL, or behind the GAL alone. */
struct psc_core_oam {
  uint32_t size;
  uint32_t lsp; /* or PSC_CORE_SECTION */
  void* context;
  const uint8_t* message; /* from the channel header on, and padded to fill an Ethernet frame */
  uint16_t length;        /* at most 128 */
  uint16_t port;
  uint16_t traffic_class; /* for the labels */
  uint16_t with_data; /* 1: it must keep its place among the LSP's data; 0: it should overtake */
};
/* Returns the next message to send, or null. */
const struct psc_core_oam* psc_core_next_oam(struct psc_core* core);

enum psc_core_event_type {
  PSC_CORE_EVENT_LOST,       /* events were not taken in time; read the status of your rows */
  PSC_CORE_EVENT_STATE,      /* of a domain; `what` is one of PSC_CORE_STATES */
  PSC_CORE_EVENT_SWITCHOVER, /* of a domain, once the far end has followed or 50 ms have passed */
  PSC_CORE_EVENT_ALARM,      /* of a domain; `what` is one of PSC_CORE_ALARMS */
  PSC_CORE_EVENT_DEFECT,     /* of an LSP; `what` is one of PSC_CORE_DEFECTS */
  PSC_CORE_EVENT_MERGE_ALARM /* of a merge; `what` is one of PSC_CORE_MERGE_ALARMS */
  /* Ignore any other. */
};

struct psc_core_event {
  uint32_t size;
  uint32_t handle; /* of the domain, LSP or merge */
  void* context;
  int64_t time;
  uint16_t type; /* an enum psc_core_event_type */
  uint16_t what;
  uint16_t raised; /* of an alarm or a defect: 1, or 0 if it has cleared */
  uint16_t path;   /* of a state or a switchover: the active enum psc_core_path */
};
/* Returns the oldest event, or null. */
const struct psc_core_event* psc_core_next_event(struct psc_core* core);

/* ---- The hitless merge ----
 *
 * A merge takes one service's frames from both paths of a 1+1 domain, in place of the selector, and
 * passes each on once and in order. The sender numbers them in their control words: 0, 1, 2 and so
 * on, wrapping at `sequence_bits`. */

struct psc_core_merge {
  uint32_t size;
  uint32_t domain;
  void* context;          /* comes back with its frames and its events */
  uint32_t max_skew_us;   /* 100 to 1,000,000; default 10,000 */
  uint16_t sequence_bits; /* 16 or 28; default 28 */
  uint16_t equalize;      /* 1: the shorter path is delayed to match the longer */
};
int psc_core_merge_put(struct psc_core* core, uint32_t merge, const struct psc_core_merge* config,
                       int64_t now);
/* The frames that it holds come back through psc_core_next_frame(). */
int psc_core_merge_remove(struct psc_core* core, uint32_t merge, int64_t now);

enum psc_core_fate { PSC_CORE_DELIVER, PSC_CORE_DROP, PSC_CORE_HELD };
/* Says what to do with a frame now. `frame` is any value by which the host knows it, and
 * `control_word` is in host order. A frame that is held comes back exactly once. */
enum psc_core_fate psc_core_merge_offer(struct psc_core* core, uint32_t merge,
                                        enum psc_core_path path, uint32_t control_word, void* frame,
                                        int64_t now);

struct psc_core_frame {
  uint32_t size;
  uint32_t fate; /* PSC_CORE_DELIVER or PSC_CORE_DROP */
  void* frame;
  void* context; /* of the merge, if the frame is to be delivered */
};
/* Returns the next frame that has been held, or null. */
const struct psc_core_frame* psc_core_next_frame(struct psc_core* core);

/* ---- Status ---- */

enum psc_core_check { PSC_CORE_CHECK_OFF, PSC_CORE_CHECK_DOWN, PSC_CORE_CHECK_UP };

/* Of an LSP or a section. A section has only the members as far as `detection_time`. */
struct psc_core_path_status {
  uint32_t size;
  uint32_t defects; /* bit n stands for number n of PSC_CORE_DEFECTS */
  uint16_t check;   /* an enum psc_core_check */
  uint16_t failed;  /* these three are 0 or 1 */
  uint16_t degraded;
  uint16_t remote_defect; /* the far end does not hear this end */
  int64_t detection_time;
  int64_t delay; /* there and back, or -1 if it is not known */
  uint64_t sent; /* these four count data frames since the LSP was added */
  uint64_t received;
  uint64_t lost_inbound;
  uint64_t lost_outbound;
  float inbound_loss; /* these two are the share lost in the last second, or NaN if not known */
  float outbound_loss;
};
int psc_core_lsp_get_status(const struct psc_core* core, uint32_t lsp,
                            struct psc_core_path_status* status);
int psc_core_section_get_status(const struct psc_core* core, uint32_t port,
                                struct psc_core_path_status* status);

struct psc_core_domain_status {
  uint32_t size;
  uint16_t state;  /* one of PSC_CORE_STATES */
  uint16_t active; /* an enum psc_core_path */
  uint32_t alarms; /* bit n stands for number n of PSC_CORE_ALARMS */
  uint32_t frozen; /* 0 or 1 */
  uint64_t switchovers;
  int64_t last_switch; /* these two are times, or PSC_CORE_NEVER */
  int64_t wait_to_restore_ends;
};
int psc_core_domain_get_status(const struct psc_core* core, uint32_t domain,
                               struct psc_core_domain_status* status);

struct psc_core_merge_status {
  uint32_t size;
  uint32_t alarms;    /* bit n stands for number n of PSC_CORE_MERGE_ALARMS */
  uint64_t recovered; /* frames that only one path brought */
  uint64_t lost;      /* frames that neither brought in time */
  int64_t skew; /* how much longer protection is than working, or PSC_CORE_NEVER if not known */
};
int psc_core_merge_get_status(struct psc_core* core, uint32_t merge,
                              struct psc_core_merge_status* status, int64_t now);

/* How many messages and frames the core has dropped for one of PSC_CORE_DROPS. */
uint64_t psc_core_drops(const struct psc_core* core, uint32_t reason);

#ifdef __cplusplus
}
#endif

#endif /* PSC_CORE_H */
