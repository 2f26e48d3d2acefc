/* What programs built against any release rely on. Lines are added here, and never changed. It is
 * compiled as C11 and as C++. */
#include <psc_core.h>

#include "layout.h"

/* NOLINTBEGIN(bugprone-sizeof-expression) */
SIZE(psc_core_config, 48);
AT(psc_core_config, size, 0, 4);
AT(psc_core_config, lsps, 4, 4);
AT(psc_core_config, domains, 8, 4);
AT(psc_core_config, merges, 12, 4);
AT(psc_core_config, groups, 16, 4);
AT(psc_core_config, threads, 20, 4);
AT(psc_core_config, hold_frames, 24, 4);
AT(psc_core_config, seed, 28, 4);
AT(psc_core_config, epoch, 32, 8);
AT(psc_core_config, sections_from, 40, 8);
SIZE(psc_core_mep_id, 12);
AT(psc_core_mep_id, global, 0, 4);
AT(psc_core_mep_id, node, 4, 4);
AT(psc_core_mep_id, number, 8, 4);
SIZE(psc_core_section, 32);
AT(psc_core_section, size, 0, 4);
AT(psc_core_section, cc_interval_us, 4, 4);
AT(psc_core_section, mep_id, 8, 12);
AT(psc_core_section, peer_mep_id, 20, 12);
SIZE(psc_core_lsp, 64);
AT(psc_core_lsp, size, 0, 4);
AT(psc_core_lsp, port, 4, 4);
AT(psc_core_lsp, context, 8, 8);
AT(psc_core_lsp, in_label, 16, 4);
AT(psc_core_lsp, flags, 20, 4);
AT(psc_core_lsp, cc_interval_us, 24, 4);
AT(psc_core_lsp, sd_threshold, 28, 4);
AT(psc_core_lsp, sd_bad_seconds, 32, 4);
AT(psc_core_lsp, sd_good_seconds, 36, 4);
AT(psc_core_lsp, mep_id, 40, 12);
AT(psc_core_lsp, peer_mep_id, 52, 12);
SIZE(psc_core_domain, 48);
AT(psc_core_domain, size, 0, 4);
AT(psc_core_domain, flags, 4, 4);
AT(psc_core_domain, context, 8, 8);
AT(psc_core_domain, working, 16, 4);
AT(psc_core_domain, protection, 20, 4);
AT(psc_core_domain, mode, 24, 2);
AT(psc_core_domain, type, 26, 2);
AT(psc_core_domain, member, 28, 4);
AT(psc_core_domain, wait_to_restore_ms, 32, 4);
AT(psc_core_domain, hold_off_ms, 36, 4);
AT(psc_core_domain, rapid_interval_us, 40, 4);
AT(psc_core_domain, continual_interval_ms, 44, 4);
SIZE(psc_core_counts, 16);
AT(psc_core_counts, sent, 0, 8);
AT(psc_core_counts, received, 8, 8);
SIZE(psc_core_oam, 32);
AT(psc_core_oam, size, 0, 4);
AT(psc_core_oam, lsp, 4, 4);
AT(psc_core_oam, context, 8, 8);
AT(psc_core_oam, message, 16, 8);
AT(psc_core_oam, length, 24, 2);
AT(psc_core_oam, port, 26, 2);
AT(psc_core_oam, traffic_class, 28, 2);
AT(psc_core_oam, with_data, 30, 2);
SIZE(psc_core_event, 32);
AT(psc_core_event, size, 0, 4);
AT(psc_core_event, handle, 4, 4);
AT(psc_core_event, context, 8, 8);
AT(psc_core_event, time, 16, 8);
AT(psc_core_event, type, 24, 2);
AT(psc_core_event, what, 26, 2);
AT(psc_core_event, raised, 28, 2);
AT(psc_core_event, path, 30, 2);
SIZE(psc_core_merge, 24);
AT(psc_core_merge, size, 0, 4);
AT(psc_core_merge, domain, 4, 4);
AT(psc_core_merge, context, 8, 8);
AT(psc_core_merge, max_skew_us, 16, 4);
AT(psc_core_merge, sequence_bits, 20, 2);
AT(psc_core_merge, equalize, 22, 2);
SIZE(psc_core_frame, 24);
AT(psc_core_frame, size, 0, 4);
AT(psc_core_frame, fate, 4, 4);
AT(psc_core_frame, frame, 8, 8);
AT(psc_core_frame, context, 16, 8);
SIZE(psc_core_path_status, 72);
AT(psc_core_path_status, size, 0, 4);
AT(psc_core_path_status, defects, 4, 4);
AT(psc_core_path_status, check, 8, 2);
AT(psc_core_path_status, failed, 10, 2);
AT(psc_core_path_status, degraded, 12, 2);
AT(psc_core_path_status, remote_defect, 14, 2);
AT(psc_core_path_status, detection_time, 16, 8);
AT(psc_core_path_status, delay, 24, 8);
AT(psc_core_path_status, sent, 32, 8);
AT(psc_core_path_status, received, 40, 8);
AT(psc_core_path_status, lost_inbound, 48, 8);
AT(psc_core_path_status, lost_outbound, 56, 8);
AT(psc_core_path_status, inbound_loss, 64, 4);
AT(psc_core_path_status, outbound_loss, 68, 4);
SIZE(psc_core_domain_status, 40);
AT(psc_core_domain_status, size, 0, 4);
AT(psc_core_domain_status, state, 4, 2);
AT(psc_core_domain_status, active, 6, 2);
AT(psc_core_domain_status, alarms, 8, 4);
AT(psc_core_domain_status, frozen, 12, 4);
AT(psc_core_domain_status, switchovers, 16, 8);
AT(psc_core_domain_status, last_switch, 24, 8);
AT(psc_core_domain_status, wait_to_restore_ends, 32, 8);
SIZE(psc_core_merge_status, 32);
AT(psc_core_merge_status, size, 0, 4);
AT(psc_core_merge_status, alarms, 4, 4);
AT(psc_core_merge_status, recovered, 8, 8);
AT(psc_core_merge_status, lost, 16, 8);
AT(psc_core_merge_status, skew, 24, 8);
/* NOLINTEND(bugprone-sizeof-expression) */

static_assert(PSC_CORE_WORKING == 1 && PSC_CORE_PROTECTION == 2, "psc_core_path");
static_assert(PSC_CORE_STATES == 0 && PSC_CORE_DEFECTS == 1 && PSC_CORE_ALARMS == 2 &&
                  PSC_CORE_MERGE_ALARMS == 3 && PSC_CORE_DROPS == 4,
              "psc_core_names");
static_assert(PSC_CORE_DEFECT_LOSS_OF_CONTINUITY == 0 && PSC_CORE_DEFECT_CARRIER_LOSS == 1 &&
                  PSC_CORE_DEFECT_MISCONNECTIVITY == 2 &&
                  PSC_CORE_DEFECT_LINK_DOWN_INDICATION == 3 && PSC_CORE_DEFECT_LOCK_REPORT == 4 &&
                  PSC_CORE_DEFECT_INDICATED_SF == 5 && PSC_CORE_DEFECT_PACKET_LOSS == 6 &&
                  PSC_CORE_DEFECT_INDICATED_SD == 7 && PSC_CORE_DEFECT_SECTION_FAILURE == 9,
              "psc_core_defect");
static_assert(PSC_CORE_ALARM_REVERTIVE_MISMATCH == 0 && PSC_CORE_ALARM_TYPE_MISMATCH == 1 &&
                  PSC_CORE_ALARM_CAPABILITIES_MISMATCH == 2 && PSC_CORE_ALARM_PATH_MISMATCH == 3 &&
                  PSC_CORE_ALARM_NO_RESPONSE == 4 && PSC_CORE_ALARM_TIMEOUT == 5,
              "psc_core_alarm");
static_assert(PSC_CORE_MERGE_ONE_PATH == 0 && PSC_CORE_MERGE_HIGH_SKEW == 1 &&
                  PSC_CORE_MERGE_UNNUMBERED == 2 && PSC_CORE_MERGE_BITS_MISMATCH == 3,
              "psc_core_merge_alarm");
static_assert(PSC_CORE_LINK_UP == 0 && PSC_CORE_LINK_DOWN == 1 && PSC_CORE_OVERFLOW == 2,
              "psc_core_port_news");
static_assert(PSC_CORE_MEASURE == 1 && PSC_CORE_NO_LOSS_ANSWERS == 2 &&
                  PSC_CORE_NO_DELAY_ANSWERS == 4 && PSC_CORE_RFC5885 == 8,
              "psc_core_lsp_flags");
static_assert(PSC_CORE_SIGNAL_FAIL == 0 && PSC_CORE_SIGNAL_DEGRADE == 1, "psc_core_signal");
static_assert(PSC_CORE_MODE_PSC == 0 && PSC_CORE_MODE_APS == 1, "psc_core_mode");
static_assert(PSC_CORE_ONE_FOR_ONE == 0 && PSC_CORE_ONE_PLUS_ONE == 1 &&
                  PSC_CORE_ONE_PLUS_ONE_UNIDIRECTIONAL == 2 && PSC_CORE_ONE_FOR_N == 3,
              "psc_core_type");
static_assert(PSC_CORE_NON_REVERTIVE == 1 && PSC_CORE_CAPABILITIES_TLV == 2 &&
                  PSC_CORE_START_ON_PROTECTION == 4,
              "psc_core_domain_flags");
static_assert(PSC_CORE_LOCKOUT == 0 && PSC_CORE_FORCE == 1 && PSC_CORE_MANUAL == 2 &&
                  PSC_CORE_MANUAL_WORKING == 3 && PSC_CORE_EXERCISE == 4 && PSC_CORE_FREEZE == 5 &&
                  PSC_CORE_CLEAR_FREEZE == 6 && PSC_CORE_CLEAR == 7 && PSC_CORE_EXPIRE_WTR == 8,
              "psc_core_command");
static_assert(PSC_CORE_SEND_WORKING == 1 && PSC_CORE_SEND_PROTECTION == 2 &&
                  PSC_CORE_ACCEPT_WORKING == 16 && PSC_CORE_ACCEPT_PROTECTION == 32,
              "psc_core_selector_bits");
static_assert(PSC_CORE_EVENT_LOST == 0 && PSC_CORE_EVENT_STATE == 1 &&
                  PSC_CORE_EVENT_SWITCHOVER == 2 && PSC_CORE_EVENT_ALARM == 3 &&
                  PSC_CORE_EVENT_DEFECT == 4 && PSC_CORE_EVENT_MERGE_ALARM == 5,
              "psc_core_event_type");
static_assert(PSC_CORE_DELIVER == 0 && PSC_CORE_DROP == 1 && PSC_CORE_HELD == 2, "psc_core_fate");
static_assert(PSC_CORE_CHECK_OFF == 0 && PSC_CORE_CHECK_DOWN == 1 && PSC_CORE_CHECK_UP == 2,
              "psc_core_check");
static_assert(PSC_CORE_NONE == 0xffffffff && PSC_CORE_NEVER == INT64_MAX, "special values");
static_assert(PSC_CORE_SECTION == 0xffffffff, "special values");

/* A second declaration that differs from the header's is an error. */
#ifdef __cplusplus
extern "C" {
#endif
const char* psc_core_error(void);
const char* psc_core_name(enum psc_core_names names, uint32_t number);
int psc_core_create(const struct psc_core_config* config, int64_t now, struct psc_core** core);
void psc_core_destroy(struct psc_core* core);
int psc_core_port_report(struct psc_core* core, uint32_t port, enum psc_core_port_news news,
                         int64_t now);
int psc_core_section_put(struct psc_core* core, uint32_t port,
                         const struct psc_core_section* section, int64_t now);
int psc_core_lsp_put(struct psc_core* core, uint32_t lsp, const struct psc_core_lsp* config,
                     int64_t now);
int psc_core_lsp_remove(struct psc_core* core, uint32_t lsp, int64_t now);
int psc_core_lsp_indicate(struct psc_core* core, uint32_t lsp, enum psc_core_signal signal, bool on,
                          int64_t now);
int psc_core_domain_put(struct psc_core* core, uint32_t domain,
                        const struct psc_core_domain* config, int64_t now);
int psc_core_domain_remove(struct psc_core* core, uint32_t domain, int64_t now);
int psc_core_domain_command(struct psc_core* core, uint32_t domain, enum psc_core_command command,
                            int64_t now);
const uint16_t* psc_core_selectors(const struct psc_core* core);
struct psc_core_counts* psc_core_thread_counts(struct psc_core* core, uint32_t thread);
uint32_t psc_core_receive(struct psc_core* core, uint32_t lsp, uint32_t port, const void* message,
                          size_t length, int64_t now);
void psc_core_poll(struct psc_core* core, int64_t now, int64_t received_until);
int64_t psc_core_deadline(const struct psc_core* core);
const struct psc_core_oam* psc_core_next_oam(struct psc_core* core);
const struct psc_core_event* psc_core_next_event(struct psc_core* core);
int psc_core_merge_put(struct psc_core* core, uint32_t merge, const struct psc_core_merge* config,
                       int64_t now);
int psc_core_merge_remove(struct psc_core* core, uint32_t merge, int64_t now);
enum psc_core_fate psc_core_merge_offer(struct psc_core* core, uint32_t merge,
                                        enum psc_core_path path, uint32_t control_word, void* frame,
                                        int64_t now);
const struct psc_core_frame* psc_core_next_frame(struct psc_core* core);
int psc_core_lsp_get_status(const struct psc_core* core, uint32_t lsp,
                            struct psc_core_path_status* status);
int psc_core_section_get_status(const struct psc_core* core, uint32_t port,
                                struct psc_core_path_status* status);
int psc_core_domain_get_status(const struct psc_core* core, uint32_t domain,
                               struct psc_core_domain_status* status);
int psc_core_merge_get_status(struct psc_core* core, uint32_t merge,
                              struct psc_core_merge_status* status, int64_t now);
uint64_t psc_core_drops(const struct psc_core* core, uint32_t reason);
#ifdef __cplusplus
}
#endif
