#include "control/features.hpp"
#include "control/ldp/rows.hpp"
#include "control/lmp/rows.hpp"
#include "control/transit/rows.hpp"

namespace pscd::control {
namespace {

// The list of row kinds. Rows are admitted in this order, so a kind comes after those whose claims
// its rules look at. `pscctl config` prints them in this order too.
std::vector<Kind> row_kinds() {
  using namespace config;
  return {kind_of<config::Node>,
          kind_of<Dataplane>,
          kind_of<Snmp>,
          kind_of<Metrics>,
          kind_of<Port>,
          kind_of<Ldp>,
          kind_of<LdpPeer>,
          kind_of<LdpInterface>,
          kind_of<LdpRange>,
          kind_of<LdpFec>,
          kind_of<Lsp>,
          kind_of<Domain>,
          kind_of<Service>,
          kind_of<Transit>,
          kind_of<Pseudowire>,
          kind_of<LmpNeighbor>,
          kind_of<LmpChannel>,
          kind_of<TeLink>,
          kind_of<Srlg>,
          kind_of<LinkDescriptor>,
          kind_of<Component>,
          kind_of<LmpLink>,
          kind_of<LmpVerification>,
          kind_of<LmpDataLink>,
          kind_of<Setting>};
}

}  // namespace

const Schema& schema() {
  static const Schema* const whole = [] {
    auto* made = new Schema(row_kinds());
    for (const auto add : {add_node_rules, protection::add_rules, service::add_rules,
                           transit::add_rules, te::add_rules, lmp::add_rules, ldp::add_rules})
      add(*made);
    return made;
  }();
  return *whole;
}

}  // namespace pscd::control
