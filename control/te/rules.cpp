#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/advice.hpp"
#include "control/model/row_kind.hpp"
#include "control/te/topology.hpp"

namespace pscd::control::te {
namespace {

using config::Domain;
using config::Lsp;

void admit(Admission& in, const config::Port& port) {
  in.list(space::component_index, port.index, port);
}

// A service reserves its bandwidth on both paths, since either may have to carry it.
// Nothing is pre-empted. The shared path of a 1:n domain carries one member at a time, so nothing
// is reserved there, but each member must fit.
void admit(Admission& in, const config::Service& service) {
  if (service.bandwidth == 0) return;
  std::set<const Row*> seen;
  bool refused = false;
  const auto* domain = in.model.find<Domain>(service.domain);
  for (const Lsp* lsp : service::paths_of(in.model, service)) {
    if (lsp == nullptr) continue;
    if (domain != nullptr && domain->shares() && lsp->name == domain->protection) {
      const Lsp* working = in.model.find<Lsp>(domain->working);
      const config::Bandwidth most =
          std::min(reservable(in.model, *lsp),
                   in.model.find<config::Port>(lsp->port) != nullptr
                       ? reservable(in.model, *in.model.find<config::Port>(lsp->port))
                       : 0);
      if (!refused && working != nullptr && in.model.reserved(*working) > most) {
        in.refuse("bandwidth",
                  fmt::format("{} would not fit on the shared {}, which has {}", title(*domain),
                              title(*lsp), format_rate(most)),
                  lsp);
      }
      continue;
    }
    for (const Row* link :
         {static_cast<const Row*>(lsp), in.model.find(kind_of<config::Port>, lsp->port)}) {
      if (link == nullptr || !seen.insert(link).second) continue;
      const config::Bandwidth total = in.reserve(*link, service.bandwidth, service.priority);
      const config::Bandwidth most = reservable(in.model, *link);
      if (total <= most || std::exchange(refused, true)) continue;
      const Row* managed = detail<config::Component>(in.model, *link);
      in.refuse("bandwidth",
                fmt::format("{} has only {} unreserved", title(*link),
                            format_rate(most - std::min(most, total - service.bandwidth))),
                managed != nullptr ? managed : link);
    }
  }
}

// RFC 4201 section 2.1.
void admit_bundle(Admission& in, const TeLink& bundle) {
  for (const std::string& name : bundle.bundle) {
    const auto* member =
        static_cast<const TeLink*>(in.take(kind_of<config::TeLink>, name, "bundle"));
    if (member == nullptr) continue;
    if (!member->bundle.empty()) {
      in.refuse("bundle", title(*member) + " is a bundle itself");
    } else if (metric(in.model, *member) != metric(in.model, bundle)) {
      in.refuse("bundle", title(*member) + " has another metric than the rest of the bundle");
    } else if (resource_class(in.model, *member) != resource_class(in.model, bundle)) {
      in.refuse("bundle",
                title(*member) + " has another resource class than the rest of the bundle");
    }
  }
}

void admit(Admission& in, const TeLink& link) {
  in.list(space::link_index, link.index, link);
  const int forms = !link.components.empty() + !link.domain.empty() + !link.bundle.empty();
  if (forms > 1) {
    return in.refuse(link.domain.empty() ? "bundle" : "domain",
                     "expected only one of \"components\", \"domain\" and \"bundle\"");
  }
  for (const std::string& port : link.components)
    in.take(kind_of<config::Port>, port, "components");
  if (const auto* domain = as<Domain>(in.take(kind_of<Domain>, link.domain, "domain"))) {
    if (domain->shares())
      return in.refuse("domain", title(*domain) + " is 1:n, so its protection LSP is not its own",
                       domain);
    for (const Row* lsp : lower_layers(in.model, link)) {
      in.list(space::if_index, if_index(*lsp), *lsp);
      in.list(space::component_index, if_index(*lsp), *lsp);
    }
  }
  admit_bundle(in, link);
  if (link.enabled && !link.remote_address.empty() &&
      link.remote_address.size != link.local_address.size) {
    in.refuse("remote_address", "needs a \"local_address\" of the same family");
  }
}

void admit(Admission& in, const config::Srlg& srlg) { admit_detail(in, srlg); }
void admit(Admission& in, const config::Component& component) { admit_detail(in, component); }
void admit(Admission& in, const config::LinkDescriptor& descriptor) {
  admit_detail(in, descriptor);
  if (descriptor.largest_lsp.size() != config::priorities)
    in.refuse("largest_lsp", "expected eight");
}

// Paths that share a port have a warning of their own.
void advise(Advice& advice, const Domain& domain) {
  const auto* working = advice.model.find<Lsp>(domain.working);
  const auto* protection = advice.model.find<Lsp>(domain.protection);
  if (working == nullptr || protection == nullptr || working->port == protection->port) return;
  std::vector<std::uint32_t> shared;
  std::ranges::set_intersection(srlgs(advice.model, *working), srlgs(advice.model, *protection),
                                std::back_inserter(shared));
  if (shared.empty()) return;
  advice.warn(
      domain, "protection",
      fmt::format("both paths share SRLG {}, and may fail together", fmt::join(shared, ", ")));
}

bool bears_on_shared_risks(const Row& edited) {
  const auto* link = as<TeLink>(&edited);
  return link != nullptr ? link->domain.empty() : edited.kind->owner != nullptr;
}

}  // namespace

void admit_detail(Admission& in, const config::LinkDetail& detail) {
  constexpr std::size_t most = 256;
  const Row* owner = in.use(detail.owner_kind, detail.owner, "owner");
  std::size_t count = 0;
  for (const Kind kind : in.model.schema().kinds()) {
    if (owner != nullptr && kind->owner != nullptr) count += in.model.users(*owner, kind).size();
  }
  if (count > most) in.refuse("", fmt::format("too many for one link: the limit is {}", most));
}

void add_rules(Schema& schema) {
  schema.add_rule<config::Port>(admit);
  schema.add_rule<config::Service>(admit);
  schema.add_rule<TeLink>(admit);
  schema.add_rule<config::Srlg>(admit);
  schema.add_rule<config::LinkDescriptor>(admit);
  schema.add_rule<config::Component>(admit);
  schema.add_advice<Domain>(advise, bears_on_shared_risks);
}

}  // namespace pscd::control::te
