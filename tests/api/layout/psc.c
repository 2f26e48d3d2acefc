/* What programs built against any release rely on. Lines are added here, and never changed. It is
 * compiled as C11 and as C++. */
#include <psc.h>

#include "layout.h"

/* NOLINTBEGIN(bugprone-sizeof-expression) */
SIZE(psc_node_config, 40);
AT(psc_node_config, size, 0, 4);
AT(psc_node_config, workers, 4, 4);
AT(psc_node_config, name, 8, 8);
AT(psc_node_config, id, 16, 8);
AT(psc_node_config, state_dir, 24, 8);
AT(psc_node_config, flags, 32, 8);
SIZE(psc_port_config, 40);
AT(psc_port_config, size, 0, 4);
AT(psc_port_config, mtu, 4, 4);
AT(psc_port_config, name, 8, 8);
AT(psc_port_config, pool, 16, 8);
AT(psc_port_config, mac, 24, 6);
AT(psc_port_config, flags, 32, 8);
SIZE(psc_lsp_config, 32);
AT(psc_lsp_config, size, 0, 4);
AT(psc_lsp_config, port, 4, 4);
AT(psc_lsp_config, in_label, 8, 4);
AT(psc_lsp_config, out_label, 12, 4);
AT(psc_lsp_config, name, 16, 8);
AT(psc_lsp_config, options, 24, 8);
SIZE(psc_domain_config, 56);
AT(psc_domain_config, size, 0, 4);
AT(psc_domain_config, mode, 4, 2);
AT(psc_domain_config, type, 6, 2);
AT(psc_domain_config, name, 8, 8);
AT(psc_domain_config, working, 16, 8);
AT(psc_domain_config, protection, 24, 8);
AT(psc_domain_config, options, 32, 8);
AT(psc_domain_config, flags, 40, 4);
AT(psc_domain_config, worker, 44, 4);
AT(psc_domain_config, context, 48, 8);
SIZE(psc_domain_status, 32);
AT(psc_domain_status, size, 0, 4);
AT(psc_domain_status, active, 4, 4);
AT(psc_domain_status, failed, 8, 4);
AT(psc_domain_status, degraded, 12, 4);
AT(psc_domain_status, switchovers, 16, 8);
AT(psc_domain_status, state, 24, 8);
SIZE(psc_event, 80);
AT(psc_event, size, 0, 4);
AT(psc_event, type, 4, 2);
AT(psc_event, raised, 6, 2);
AT(psc_event, time_ns, 8, 8);
AT(psc_event, what, 16, 8);
AT(psc_event, name, 24, 56);
/* NOLINTEND(bugprone-sizeof-expression) */

static_assert(PSC_WORKING == 1 && PSC_PROTECTION == 2, "paths");
static_assert(PSC_MODE_PSC == 0 && PSC_MODE_APS == 1, "modes");
static_assert(PSC_ONE_FOR_ONE == 0 && PSC_ONE_PLUS_ONE == 1 && PSC_ONE_PLUS_ONE_UNIDIRECTIONAL == 2,
              "types");
static_assert(PSC_SIGNAL_FAIL == 0 && PSC_SIGNAL_DEGRADE == 1, "defects");
static_assert(PSC_LOCKOUT == 0 && PSC_FORCE == 1 && PSC_MANUAL == 2 && PSC_MANUAL_WORKING == 3 &&
                  PSC_EXERCISE == 4 && PSC_FREEZE == 5 && PSC_CLEAR_FREEZE == 6 && PSC_CLEAR == 7 &&
                  PSC_EXPIRE_WTR == 8,
              "commands");
static_assert(PSC_EVENT_LOST == 0 && PSC_EVENT_STATE == 1 && PSC_EVENT_SWITCHOVER == 2 &&
                  PSC_EVENT_ALARM == 3 && PSC_EVENT_DEFECT == 4,
              "events");
static_assert(PSC_EVENT_CHANGED == 5, "events");
static_assert(PSC_NODE_LOCK_ROWS == 1, "flags");
static_assert(PSC_PORT_DOWN == 1, "flags");
static_assert(PSC_DOMAIN_ON_WORKER == 1, "flags");

/* A second declaration that differs from the header's is an error. */
#ifdef __cplusplus
extern "C" {
#endif
const char* psc_version(void);
const char* psc_last_error(void);
int psc_set_log(void (*write)(void* context, int priority, const char* line), void* context);
int psc_node_create(const struct psc_node_config* config, struct psc_node** node);
int psc_port_add(struct psc_node* node, const struct psc_port_config* config);
int psc_node_start(struct psc_node* node);
int psc_node_serve(struct psc_node* node, const char* socket, const char* agentx);
void psc_node_destroy(struct psc_node* node);
int psc_port_set_link(struct psc_node* node, uint16_t port, bool up);
int psc_lsp_put(struct psc_node* node, const struct psc_lsp_config* config);
int psc_lsp_remove(struct psc_node* node, const char* name);
int psc_domain_put(struct psc_node* node, const struct psc_domain_config* config,
                   struct psc_domain** domain);
int psc_domain_remove(struct psc_domain* domain);
int psc_domain_command(struct psc_domain* domain, enum psc_command command);
int psc_domain_indicate(struct psc_domain* domain, enum psc_path path, enum psc_defect defect,
                        bool on);
int psc_domain_get_status(struct psc_domain* domain, struct psc_domain_status* status);
unsigned psc_domain_paths(const struct psc_domain* domain);
int psc_domain_worker(const struct psc_domain* domain);
int psc_node_next_event(struct psc_node* node, struct psc_event* event);
int psc_worker_attach(struct psc_node* node, unsigned number, struct psc_worker** worker);
void psc_worker_detach(struct psc_worker* worker);
uint16_t psc_worker_receive(struct psc_worker* worker, uint16_t port, struct rte_mbuf** frames,
                            uint16_t count);
uint16_t psc_worker_poll(struct psc_worker* worker, struct rte_mbuf** oam, uint16_t room);
uint16_t psc_worker_deliver(struct psc_worker* worker, struct rte_mbuf** frames, uint16_t room);
int psc_worker_push(struct psc_worker* worker, const struct psc_domain* domain, enum psc_path path,
                    struct rte_mbuf* frame, uint8_t traffic_class, bool bottom);
int psc_worker_indicate(struct psc_worker* worker, const struct psc_domain* domain,
                        enum psc_path path, enum psc_defect defect, bool on);
int psc_port_remove(struct psc_node* node, uint16_t port);
int psc_batch_begin(struct psc_node* node);
int psc_batch_commit(struct psc_node* node);
int psc_batch_cancel(struct psc_node* node);
void* psc_domain_context(const struct psc_domain* domain);
int psc_node_event_fd(struct psc_node* node);
uint16_t psc_worker_deliver_from(struct psc_worker* worker, struct rte_mbuf** frames,
                                 struct psc_domain** domains, uint16_t room);
#ifdef __cplusplus
}
#endif
