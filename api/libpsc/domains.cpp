// The calls that read and command a domain by its handle.
#include "api/libpsc/handles.hpp"

using namespace pscd;
using api::expect;
using fastpath::Action;

namespace {

// Indexed by enum psc_command, whose values never change.
constexpr std::array host_commands{
    psc::Command::lockout,        psc::Command::force,    psc::Command::manual,
    psc::Command::manual_working, psc::Command::exercise, psc::Command::freeze,
    psc::Command::clear_freeze,   psc::Command::clear,    psc::Command::expire_wtr};

constexpr unsigned bit_of(psc::Path path) { return 1U << ordinal(path); }
static_assert(bit_of(psc::Path::working) == PSC_WORKING &&
              bit_of(psc::Path::protection) == PSC_PROTECTION);

// Calls `work` with the running node and the domain's row.
int with_domain(psc_domain* domain, auto work) {
  return api::in_turn(domain != nullptr ? &domain->node : nullptr, [&] {
    control::Assembly& running = domain->node.started();
    work(running, running.node.model().require<config::Domain>(domain->name));
    return 0;
  });
}

// `place` is one that the domain has had. Wrapping the result in an optional would send it through
// memory, which doubles the cost of each packet's calls.
fastpath::DomainSummary summary_at(const psc_domain& domain, Action place) {
  return domain.node.hosted.load()
      ->worker(place.worker())
      .board()[place.slot()]
      .summary.load(std::memory_order_relaxed);
}

psc_domain_status status_from(psc::State state, psc::Path active, std::uint32_t switchovers) {
  return {0, bit_of(active), 0, 0, switchovers, psc::state_names[ordinal(state)].data()};
}

// For a domain that a manager has left without a path, which counts as failed.
int read_status_from_workers(psc_domain* domain, psc_domain_status* status) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    api::check_room(status);
    const psc::DomainStatus now = running.protection.placement().status_of(row);
    psc_domain_status made = status_from(now.state, now.active, now.switchovers);
    for (const psc::Path path : psc::both_paths) {
      const auto* lsp = running.node.model().find<config::Lsp>(row.lsp(path));
      const Defects defects = lsp != nullptr
                                  ? running.protection.placement().status_of(*lsp).defects
                                  : Defects{Defect::indicated_fail};
      made.failed |= signal_fail(defects) ? bit_of(path) : 0;
      made.degraded |= signal_degrade(defects) ? bit_of(path) : 0;
    }
    api::write_struct(status, made);
  });
}

}  // namespace

int psc_domain_command(psc_domain* domain, psc_command command) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    expect(ordinal(command) < host_commands.size(), "there is no such command");
    try {
      running.protection.command(row, host_commands[command]);
    } catch (const control::Refusal& refusal) {
      throw api::Failure(EPERM, refusal.what());
    }
  });
}

int psc_domain_indicate(psc_domain* domain, psc_path path, psc_defect defect, bool on) {
  return with_domain(domain, [&](control::Assembly& running, const config::Domain& row) {
    expect(api::is_path(path) && api::is_defect(defect), "there is no such path or defect");
    running.protection.placement().indicate(
        running.node.model().require<config::Lsp>(row.lsp(api::path_of(path))),
        api::defect_of(defect), on);
  });
}

int psc_domain_get_status(psc_domain* domain, psc_domain_status* status) {
  const Action place = domain != nullptr ? domain->place.load() : Action();
  const std::size_t size = api::size_given(status);
  if (place.kind() == Action::none || size == 0) return read_status_from_workers(domain, status);
  const fastpath::DomainSummary summary = summary_at(*domain, place);
  psc_domain_status made = status_from(summary.state, summary.active, summary.switchovers);
  made.failed = summary.failed;
  made.degraded = summary.degraded;
  api::copy_out(status, size, made);
  return 0;
}

unsigned psc_domain_paths(const psc_domain* domain) {
  const Action place = domain->place;
  return place.kind() == Action::none ? 0 : summary_at(*domain, place).bridged;
}

int psc_domain_worker(const psc_domain* domain) {
  const Action place = domain->place;
  return place.kind() == Action::none ? -ENOENT : place.worker();
}

void* psc_domain_context(const psc_domain* domain) { return domain->context; }
