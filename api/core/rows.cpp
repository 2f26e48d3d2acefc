// The calls that change ports, LSPs, domains and merges, with the rules that join one to another.
#include "api/core/core.hpp"
#include "api/core/settings.hpp"

using namespace pscd;
using namespace pscd::api::core;

namespace {

constexpr std::uint32_t no_domain = LspForwarding::no_domain;

// Indexed by enum psc_core_command.
constexpr std::array core_commands{
    psc::Command::lockout,        psc::Command::force,    psc::Command::manual,
    psc::Command::manual_working, psc::Command::exercise, psc::Command::freeze,
    psc::Command::clear_freeze,   psc::Command::clear,    psc::Command::expire_wtr};

// Rows that are added together do not all send at once.
Instant next_start(Instant& last, Instant now) { return last = std::max(last + stagger, now); }

bool is_shared(const Shard& shard, std::uint32_t lsp) {
  return shard.all_forwarding()[lsp].domain == LspForwarding::shared;
}

// Returns a domain other than `except` that uses the LSP, or no_domain.
std::uint32_t other_user(const Shard& shard, std::uint32_t lsp, std::uint32_t except) {
  const unsigned members = is_shared(shard, lsp) ? UINT8_MAX : 1;
  for (unsigned member = 1; member <= members; ++member) {
    const std::uint32_t user = shard.domain_on(lsp, static_cast<std::uint8_t>(member));
    if (user != no_domain && user != except) return user;
  }
  return no_domain;
}

bool sends_on_both(psc::ProtectionType type) {
  return type != psc::ProtectionType::one_to_one && type != psc::ProtectionType::one_to_n;
}

// A domain that is the last of its group frees that group's place before it takes another.
bool has_room_for_group(const psc_core& core, std::uint32_t domain) {
  if (core.shard.groups() < core.most_groups) return true;
  if (!core.domains.has(domain)) return false;
  const std::uint32_t old = core.shard.lsp_of(domain, psc::Path::protection);
  return is_shared(core.shard, old) && other_user(core.shard, old, domain) == no_domain;
}

void check_lsps(const psc_core& core, std::uint32_t domain, const psc::DomainSetup& setup,
                Checks& checks) {
  const Shard& shard = core.shard;
  const auto [working, protection] = setup.lsps;
  if (!checks.expect(core.lsps.has(working), "working: there is no such LSP", ENOENT) ||
      !checks.expect(core.lsps.has(protection), "protection: there is no such LSP", ENOENT))
    return;
  checks.expect(other_user(shard, working, domain) == no_domain,
                "working: another domain uses this LSP", EBUSY);
  const bool shares = setup.config.type == psc::ProtectionType::one_to_n;
  const std::uint32_t other = other_user(shard, protection, domain);
  if (other == no_domain) {
    checks.expect(!shares || has_room_for_group(core, domain),
                  "there are as many 1:n groups as the core was created for", ENOSPC);
  } else if (checks.expect(shares && is_shared(shard, protection),
                           "protection: another domain uses this LSP", EBUSY)) {
    const std::uint32_t holder = shard.domain_on(protection, setup.config.member);
    checks.expect(holder == no_domain || holder == domain,
                  "member: another domain of the group has this number", EEXIST);
    checks.expect(shard.domain_config(other).mode == setup.config.mode,
                  "mode: the other domains of the group have the other mode");
  }
}

}  // namespace

int psc_core_port_report(psc_core* core, uint32_t port, psc_core_port_news news, int64_t now) {
  Checks checks;
  check_port(port, checks);
  checks.expect(ordinal(news) <= PSC_CORE_OVERFLOW, "there is no such news of a port");
  if (checks.failed()) return checks.result();
  const auto id = static_cast<std::uint16_t>(port);
  const Instant time = core->advance(now);
  const bool was_down = (core->ports_down >> port & 1) != 0;
  if (news == PSC_CORE_OVERFLOW) {
    core->shard.note_overflow(id, time);
  } else if (was_down != (news == PSC_CORE_LINK_DOWN)) {
    core->ports_down ^= 1U << port;
    core->shard.set_carrier(id, was_down, time);
    core->share_sections();
  }
  return 0;
}

int psc_core_section_put(psc_core* core, uint32_t port, const psc_core_section* section,
                         int64_t now) {
  Checks checks;
  const oam::SectionConfig settings = settings_of(checks.read(section), checks);
  check_port(port, checks);
  checks.expect(!core->follows_sections, "this core follows the sections of another", EPERM);
  if (checks.failed()) return checks.result();
  core->shard.put_section(static_cast<std::uint16_t>(port), settings, core->advance(now));
  core->share_sections();
  return 0;
}

int psc_core_lsp_put(psc_core* core, uint32_t lsp, const psc_core_lsp* config, int64_t now) {
  Checks checks;
  const psc_core_lsp given = checks.read(config);
  oam::LspConfig settings = settings_of(given, checks);
  checks.expect(lsp < core->lsps.count(), "the handle is not below the core's `lsps`", ENOSPC);
  if (checks.failed()) return checks.result();
  const Instant time = core->advance(now);
  core->share_sections();
  Instant start = time;
  if (!core->lsps.has(lsp)) {
    start = next_start(core->last_lsp_start, time);
    core->shard.skip_to_lsp(lsp);
    core->thread_counts.restart(lsp);
  }
  settings.id = core->lsps.put(lsp, given.context);
  settings.out_label = wire::Label{lsp};  // see Outbox
  settings.degrade_rule.approximate = core->thread_counts.threads() > 1;
  core->shard.put_lsp(lsp, settings, time, start);
  return 0;
}

int psc_core_lsp_remove(psc_core* core, uint32_t lsp, int64_t now) {
  Checks checks;
  if (checks.expect(core->lsps.has(lsp), no_such_lsp, ENOENT))
    checks.expect(other_user(core->shard, lsp, no_domain) == no_domain, "a domain uses this LSP",
                  EBUSY);
  if (checks.failed()) return checks.result();
  core->shard.remove_lsp(lsp, core->advance(now));
  core->outbox.discard(lsp);
  core->lsps.remove(lsp);
  return 0;
}

int psc_core_lsp_indicate(psc_core* core, uint32_t lsp, psc_core_signal signal, bool on,
                          int64_t now) {
  Checks checks;
  checks.expect(core->lsps.has(lsp), no_such_lsp, ENOENT);
  checks.expect(ordinal(signal) <= PSC_CORE_SIGNAL_DEGRADE, "there is no such signal");
  if (checks.failed()) return checks.result();
  core->shard.indicate(
      lsp, signal == PSC_CORE_SIGNAL_FAIL ? Defect::indicated_fail : Defect::indicated_degrade, on,
      core->advance(now));
  return 0;
}

int psc_core_domain_put(psc_core* core, uint32_t domain, const psc_core_domain* config,
                        int64_t now) {
  Checks checks;
  const psc_core_domain given = checks.read(config);
  psc::DomainSetup setup = settings_of(given, checks);
  checks.expect(domain < core->domains.count(), "the handle is not below the core's `domains`",
                ENOSPC);
  if (checks.failed()) return checks.result();
  check_lsps(*core, domain, setup, checks);
  checks.expect(sends_on_both(setup.config.type) || !core->merges.uses(domain),
                "a merge uses this domain, so it must stay 1+1", EBUSY);
  if (checks.failed()) return checks.result();
  const Instant time = core->advance(now);
  core->share_sections();  // a domain that resumes on protection waits for its sections
  const Instant start =
      core->domains.has(domain) ? time : next_start(core->last_domain_start, time);
  core->shard.skip_to_domain(domain);
  setup.config.id = core->domains.put(domain, given.context);
  core->shard.put_domain(domain, setup, time, start);
  return 0;
}

int psc_core_domain_remove(psc_core* core, uint32_t domain, int64_t now) {
  Checks checks;
  if (checks.expect(core->domains.has(domain), no_such_domain, ENOENT))
    checks.expect(!core->merges.uses(domain), "a merge uses this domain", EBUSY);
  if (checks.failed()) return checks.result();
  core->shard.remove_domain(domain, core->advance(now));
  core->domains.remove(domain);
  return 0;
}

int psc_core_domain_command(psc_core* core, uint32_t domain, psc_core_command command,
                            int64_t now) {
  Checks checks;
  checks.expect(core->domains.has(domain), no_such_domain, ENOENT);
  checks.expect(ordinal(command) < core_commands.size(), "there is no such command");
  if (checks.failed()) return checks.result();
  const psc::Verdict verdict =
      core->shard.command(domain, core_commands[command], core->advance(now));
  checks.expect(verdict.accepted(), psc::verdict_texts[ordinal(verdict.kind)], EPERM);
  return checks.result();
}

int psc_core_merge_put(psc_core* core, uint32_t merge, const psc_core_merge* config, int64_t now) {
  Checks checks;
  const psc_core_merge given = checks.read(config);
  const merge::Settings settings = settings_of(given, checks);
  checks.expect(merge < core->merges.handles().count(),
                "the handle is not below the core's `merges`", ENOSPC);
  if (checks.expect(core->domains.has(given.domain), no_such_domain, ENOENT)) {
    checks.expect(sends_on_both(core->shard.domain_config(given.domain).type),
                  "a merge needs a 1+1 domain, which sends on both paths");
  }
  if (!checks.failed()) core->merges.put(merge, given, settings, core->advance(now));
  return checks.result();
}

int psc_core_merge_remove(psc_core* core, uint32_t merge, int64_t now) {
  Checks checks;
  if (checks.expect(core->merges.handles().has(merge), no_such_merge, ENOENT)) {
    core->advance(now);
    core->merges.remove(merge);
  }
  return checks.result();
}
