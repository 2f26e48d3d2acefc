#include "control/drain/plan.hpp"

#include <fmt/format.h>

#include "base/vectors.hpp"
#include "control/service/rows.hpp"
#include "control/transit/rows.hpp"
#include "engine/describe.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::control::drain {

using config::Domain;
using config::Lsp;
using config::Port;
using config::Service;
using psc::Input;
using psc::Path;

namespace {

// A forced switch outranks the far end's failure, and a lockout outranks anything.
const char* far_ends_objection(const psc::DomainStatus& status, Input request) {
  const Input theirs = psc::input_of(psc::Mode::aps, status.received.value_or(psc::Message{}));
  if (theirs == (request == Input::FS ? Input::SF_P : Input::SF_W))
    return "the far end says that its other path has failed";
  return request == Input::LO && theirs == Input::FS
             ? "the far end has forced it onto this port, as its own drain would"
             : nullptr;
}

}  // namespace

Input request_for(const Model& model, const Domain& domain, Ports drained) {
  if (drained.none() || !domain.complete()) return Input::NR;
  const auto is_drained = [&](Path path) {
    return drained[model.find<Port>(model.find<Lsp>(domain.lsp(path))->port)->id];
  };
  const bool working = is_drained(Path::working);
  return working == is_drained(Path::protection) ? Input::NR : working ? Input::FS : Input::LO;
}

std::vector<const Domain*> domains_on(const Model& model, const Port& port) {
  std::vector<const Domain*> domains;
  for (const Lsp* lsp : model.users<Lsp>(port))
    std::ranges::copy_if(model.users<Domain>(*lsp), std::back_inserter(domains), &Domain::complete);
  sort_unique(domains, [](const Row* row) { return row->id; });
  return domains;
}

bool Plan::uses(const Domain& domain, const Port& port) const {
  return lsp_of(domain, protection_.tracker().active(domain)).port == port.name;
}

std::string Plan::why_unfit(const Lsp& lsp, const oam::LspStatus& status, bool must_be_up) const {
  const Port& port = *model_.find<Port>(lsp.port);
  const oam::CheckState& section = node_.dataplane().section(port.id).check;
  if (node_.dataplane().muted(port.id)) return fmt::format("is on the muted {}", title(port));
  if (signal_fail(status.defects)) return "has failed";
  if (status.unheard_since != never || section.unheard()) return "is not heard by the far end";
  const bool coming_up = (status.cc && status.cc != wire::BfdState::up && !status.switched_off) ||
                         (section.enabled && !section.up && !section.switched_off);
  return must_be_up && coming_up ? "has a continuity check that is not up" : "";
}

// The shared path goes to a member that is using it or needs it, and otherwise to the lowest that
// is drained. A lockout of one member would take it from them all.
std::string Plan::obstacle_in_group(const Domain& domain, Input request) const {
  const protection::Tracker& tracker = protection_.tracker();
  if (request == Input::FS && tracker.active(domain) == Path::protection) return {};
  for (const Domain* other : model_.users<Domain>(lsp_of(domain, Path::protection))) {
    if (other == &domain || !other->enabled || !other->complete()) continue;
    const bool needs = !tracker.link(lsp_of(*other, Path::working)).up;
    const bool forced = tracker.of(*other).now.orders.command == Input::FS;
    const bool drained =
        request_for(model_, *other, drained_) == Input::FS &&
        (other->member < domain.member || tracker.active(*other) == Path::protection);
    if (needs || (request == Input::FS && (forced || drained)))
      return fmt::format("{} needs the protection path that they share", title(*other));
  }
  return {};
}

std::vector<std::string> Plan::obstacles(std::span<const Domain* const> domains,
                                         const std::set<Id>& added) const {
  std::vector<const Lsp*> refuges;
  for (const Domain* domain : domains)
    refuges.push_back(&lsp_of(*domain, request_for(model_, *domain, drained_) == Input::LO
                                           ? Path::working
                                           : Path::protection));
  const auto lsp_statuses = protection_.placement().status(refuges);
  const auto statuses = protection_.placement().status(domains);
  std::vector<std::string> found(domains.size());
  std::vector<protection::Order> orders;
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < domains.size(); ++i) {
    const Domain& domain = *domains[i];
    const Input request = request_for(model_, domain, drained_);
    const Lsp& refuge = *refuges[i];
    if (request == Input::NR) {
      found[i] = lsp_of(domain, Path::working).port == refuge.port
                     ? "both its paths are on this port"
                     : "its other path is on a drained port";
    } else if (const std::string why =
                   why_unfit(refuge, lsp_statuses[i], !added.contains(domain.id));
               !why.empty()) {
      found[i] = fmt::format("its other path, {}, {}", title(refuge), why);
    } else if (const char* objection = far_ends_objection(statuses[i], request)) {
      found[i] = objection;
    } else if (domain.shares()) {
      found[i] = obstacle_in_group(domain, request);
    }
    if (!found[i].empty()) continue;
    orders.push_back({&domain, psc::command_of({request}).value()});
    positions.push_back(i);
  }
  const auto verdicts = protection_.placement().rehearse(orders);
  for (std::size_t i = 0; i < orders.size(); ++i) {
    if (verdicts[i].accepted()) continue;
    found[positions[i]] =
        fmt::format("its domain refuses {}: {}", psc::command_names[ordinal(orders[i].command)],
                    describe(verdicts[i]));
  }
  return found;
}

std::vector<std::string> Plan::risks(const Port& port) const {
  std::vector<std::string> lines;
  const auto name_services = [&](const Row& route, std::string_view why) {
    const auto services = model_.users<Service>(route);
    for (const Service* service : services) {
      if (service->enabled) lines.push_back(fmt::format("{}: {}", title(*service), why));
    }
    if (services.empty() && is<Domain>(route))
      lines.push_back(fmt::format("{}: {}", title(route), why));
  };
  name_services(port, "this is its client's port");
  for (const Lsp* lsp : model_.users<Lsp>(port)) {
    name_services(*lsp, "it is unprotected");
    if (const auto* transit = transit::transit_of(model_, *lsp);
        transit != nullptr && transit->enabled)
      lines.push_back(fmt::format("{}: only its end points can move its traffic", title(*transit)));
  }
  std::vector<const Domain*> domains = domains_on(model_, port);
  std::erase_if(domains, [&](const Domain* domain) { return !uses(*domain, port); });
  const std::vector<std::string> found = obstacles(domains);
  for (std::size_t i = 0; i < domains.size(); ++i) {
    if (!found[i].empty()) name_services(*domains[i], found[i]);
  }
  return lines;
}

}  // namespace pscd::control::drain
