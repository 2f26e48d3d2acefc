// The calls that read a core, and the names and error texts that go with them.
#include <cmath>
#include <span>

#include "api/core/core.hpp"
#include "api/core/settings.hpp"

using namespace pscd;
using namespace pscd::api::core;

namespace {

// The initial-exec model spares a library that was loaded with dlopen() an allocation at its first
// use on each thread.
[[gnu::tls_model("initial-exec")]] thread_local const char* last_refusal = "";

template <typename Enum>
std::uint32_t bits_of(Flags<Enum> flags) {
  return std::bit_cast<std::underlying_type_t<Enum>>(flags);
}

psc_core_path_status path_status(Defects defects, bool checked, bool up) {
  psc_core_path_status status{};
  status.defects = bits_of(defects);
  status.check = !checked ? PSC_CORE_CHECK_OFF : up ? PSC_CORE_CHECK_UP : PSC_CORE_CHECK_DOWN;
  status.failed = signal_fail(defects);
  status.degraded = signal_degrade(defects);
  status.delay = -1;
  status.inbound_loss = status.outbound_loss = NAN;
  return status;
}

}  // namespace

int Checks::result() const {
  if (failed()) last_refusal = why_;
  return -code_;
}

const char* psc_core_error() { return last_refusal; }

const char* psc_core_name(psc_core_names names, uint32_t number) {
  const auto among = [](std::span<const std::string_view> all, std::uint32_t index) {
    return index < all.size() ? all[index].data() : nullptr;
  };
  switch (names) {
    case PSC_CORE_STATES: return among(psc::state_names, number - 1);
    case PSC_CORE_DEFECTS: return among(defect_names, number);
    case PSC_CORE_ALARMS: return among(psc::alarm_names, number);
    case PSC_CORE_MERGE_ALARMS: return among(merge::alarm_names, number);
    case PSC_CORE_DROPS: return among(std::span(drop_names).subspan(1), number - 1);
  }
  return nullptr;
}

int psc_core_lsp_get_status(const psc_core* core, uint32_t lsp, psc_core_path_status* status) {
  Checks checks;
  if (!checks.expect(core->lsps.has(lsp), no_such_lsp, ENOENT)) return checks.result();
  const oam::LspStatus own = core->shard.lsp_status(lsp);
  psc_core_path_status made =
      path_status(own.defects, own.cc.has_value(), own.cc == wire::BfdState::up);
  made.remote_defect = own.remote_defect;
  made.detection_time = own.detection_time.count();
  made.delay = own.delay.value_or(-1ns).count();
  made.sent = own.counts.sent;
  made.received = own.counts.received;
  made.lost_inbound = own.inbound.frames;
  made.lost_outbound = own.outbound.frames;
  made.inbound_loss = own.inbound.ratio.value_or(NAN);
  made.outbound_loss = own.outbound.ratio.value_or(NAN);
  return checks.write(status, made);
}

int psc_core_section_get_status(const psc_core* core, uint32_t port, psc_core_path_status* status) {
  Checks checks;
  check_port(port, checks);
  if (checks.failed()) return checks.result();
  const oam::SectionState& own = core->shard.section_state(static_cast<std::uint16_t>(port));
  Defects defects = own.defects();
  defects.set(Defect::carrier_loss, (core->ports_down >> port & 1) != 0);
  psc_core_path_status made = path_status(defects, own.check.enabled, own.check.up);
  made.remote_defect = own.check.remote_defect;
  made.detection_time = own.check.detection.count();
  return checks.write(status, made);
}

int psc_core_domain_get_status(const psc_core* core, uint32_t domain,
                               struct psc_core_domain_status* status) {
  Checks checks;
  if (!checks.expect(core->domains.has(domain), no_such_domain, ENOENT)) return checks.result();
  const psc::DomainStatus own = core->shard.domain_status(domain);
  return checks.write(
      status, {0, number_of(own.state), number_of(own.active), bits_of(own.alarms), own.frozen,
               own.switchovers, host_time(own.last_switch), host_time(own.wtr_ends)});
}

int psc_core_merge_get_status(psc_core* core, uint32_t merge, psc_core_merge_status* status,
                              int64_t now) {
  Checks checks;
  if (!checks.expect(core->merges.handles().has(merge), no_such_merge, ENOENT))
    return checks.result();
  const merge::Status own = core->merges.table().status(merge, core->advance(now));
  return checks.write(status, {0, bits_of(own.alarms), own.counts.recovered, own.counts.lost,
                               own.skew ? own.skew->count() : PSC_CORE_NEVER});
}

uint64_t psc_core_drops(const psc_core* core, uint32_t reason) {
  return reason < core->drops.size() ? core->drops[reason] : 0;
}
