// The rules for a service's labels and paths.
#include <fmt/format.h>

#include "control/service/rows.hpp"

namespace pscd::control::service {
namespace {

using config::Domain;
using config::Lsp;
using config::Service;

constexpr Space out_labels{};  // by domain or LSP, and label

void admit(Admission& in, const Domain& domain) {
  for (const psc::Path path : psc::both_paths) {
    const Lsp* lsp = in.model.find<Lsp>(domain.lsp(path));
    const Service* rider = lsp != nullptr ? in.model.first_user<Service>(*lsp) : nullptr;
    if (rider == nullptr) continue;
    in.refuse(path == psc::Path::working ? "working" : "protection",
              fmt::format("{} carries the unprotected {}", title(*lsp), title(*rider)), rider);
  }
}

// Returns the domain or the LSP.
const Row* use_route(Admission& in, const Service& service) {
  if (service.domain.empty() == service.lsp.empty()) {
    service.lsp.empty()
        ? in.refuse("domain", "missing; a service has \"domain\" or \"lsp\"")
        : in.refuse("lsp", "a service has \"domain\" or \"lsp\", not both; unset one of them");
    return nullptr;
  }
  if (service.lsp.empty()) return in.use<Domain>(service.domain, "domain");
  const Lsp* lsp = in.use<Lsp>(service.lsp, "lsp");
  if (const Domain* domain = lsp != nullptr ? in.model.first_user<Domain>(*lsp) : nullptr) {
    in.refuse(
        "lsp",
        fmt::format("{} is a path of {}; name that as \"domain\"", title(*lsp), title(*domain)),
        domain);
  }
  return lsp;
}

void admit(Admission& in, const Service& service) {
  for (const auto& [key, label] :
       {std::pair("in_label", service.in_label), {"out_label", service.out_label}}) {
    if (service.signalled() && label != wire::Label{})
      in.refuse(key, "a service has static labels, or \"pw_id\" and \"peer\"; not both");
    if (!service.signalled() && label == wire::Label{})
      in.refuse(key, "missing; a service has static labels, or \"pw_id\" and \"peer\"");
  }
  if (service.sequencing == true && !service.control_word)
    in.refuse("sequencing", "needs the control word");
  // RFC 6478 section 4.
  if (service.status && service.signalled())
    in.refuse("status", "is for static labels; LDP carries the status of a signalled service");
  protection::claim_in_label(in, service.in_label);
  if (const Row* route = use_route(in, service);
      route != nullptr && service.out_label != wire::Label{}) {
    in.claim(out_labels, 2 * route->id + is<Lsp>(*route), ordinal(service.out_label), "out_label",
             [&] {
               return fmt::format("label {} in this {}", ordinal(service.out_label),
                                  name_of(route->kind));
             });
    // The far end could not tell such services apart on the path that their domains share.
    const Domain* domain = as<Domain>(route);
    const Lsp* shared =
        domain != nullptr && domain->shares() ? in.model.find<Lsp>(domain->protection) : nullptr;
    if (shared != nullptr) {
      in.claim(out_labels, 2 * shared->id + 1, ordinal(service.out_label), "out_label", [&] {
        return fmt::format("label {} on the shared {}", ordinal(service.out_label), title(*shared));
      });
    }
  }
}

void admit(Admission& in, const config::Pseudowire& pseudowire) {
  in.use<Service>(pseudowire.name, "name");
  protection::claim_in_label(in, pseudowire.in_label);
}

}  // namespace

std::array<const Lsp*, 2> paths_of(const Model& model, const Service& service) {
  const Domain* domain = service.lsp.empty() ? model.find<Domain>(service.domain) : nullptr;
  return {model.find<Lsp>(domain != nullptr ? domain->working : service.lsp),
          model.find<Lsp>(domain != nullptr ? domain->protection : service.lsp)};
}

std::vector<const Service*> services_on(const Model& model, const config::Lsp& lsp) {
  std::vector<const Service*> services = model.users<Service>(lsp);
  for (const config::Domain* domain : model.users<config::Domain>(lsp))
    std::ranges::copy(model.users<Service>(*domain), std::back_inserter(services));
  return services;
}

Labels labels_of(const Model& model, const Service& service) {
  const auto* signalled = model.find<config::Pseudowire>(service.name);
  if (signalled == nullptr) return {service.in_label, service.out_label, service.control_word};
  return {signalled->in_label, signalled->out_label,
          signalled->out_label != wire::Label{} ? signalled->control_word : service.control_word};
}

const Service* service_at(const Model& model, wire::Label in_label) {
  const Row* row = model.holder(space::in_label, ordinal(in_label));
  return as<config::Pseudowire>(row) != nullptr ? model.find<Service>(row->name) : as<Service>(row);
}

void add_rules(Schema& schema) {
  schema.add_rule<Domain>(admit);
  schema.add_rule<Service>(admit);
  schema.add_rule<config::Pseudowire>(admit);
  add_client_rules(schema);
  add_hitless_rules(schema);
}

}  // namespace pscd::control::service
