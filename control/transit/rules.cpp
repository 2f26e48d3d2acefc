// An LSP is a leg of one transit, or an end point for domains and services, and never both.
#include <fmt/format.h>

#include "control/service/rows.hpp"
#include "control/transit/rows.hpp"

namespace pscd::control::transit {
namespace {

using config::Lsp;

void admit(Admission& in, const config::Transit& transit) {
  if (transit.lsps.size() == 2 && transit.lsps[0] == transit.lsps[1])
    return in.refuse("lsps", "a transit joins two different LSPs");
  for (const std::string& name : transit.lsps) {
    const Lsp* lsp = in.use<Lsp>(name, "lsps");
    if (lsp == nullptr) continue;
    in.claim(space::transit_legs, lsp->id, 0, "lsps", [&] { return title(*lsp); });
    for (const Kind kind : {kind_of<config::Domain>, kind_of<config::Service>}) {
      for (const Row* user : in.model.users(*lsp, kind, 1))
        in.refuse("lsps", fmt::format("{} is an end point of {}", title(*lsp), title(*user)), user);
    }
  }
}

void keep_off_transits(Admission& in, const std::string& name, const char* key) {
  const Lsp* lsp = in.model.find<Lsp>(name);
  if (const Row* transit = lsp != nullptr ? transit_of(in.model, *lsp) : nullptr)
    in.refuse(key,
              fmt::format("{} is in {}, so it does not end here", title(*lsp), title(*transit)),
              transit);
}

void admit(Admission& in, const config::Domain& domain) {
  keep_off_transits(in, domain.working, "working");
  keep_off_transits(in, domain.protection, "protection");
}

void admit(Admission& in, const config::Service& service) {
  keep_off_transits(in, service.lsp, "lsp");
}

}  // namespace

void add_rules(Schema& schema) {
  schema.add_rule<config::Transit>(admit);
  schema.add_rule<config::Domain>(admit);
  schema.add_rule<config::Service>(admit);
}

}  // namespace pscd::control::transit
