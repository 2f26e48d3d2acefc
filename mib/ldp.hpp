// What the files of MPLS-LDP-STD-MIB and MPLS-LDP-GENERIC-STD-MIB (RFC 3815) share.
#pragma once

#include "control/ldp/instance.hpp"
#include "control/ldp/plan.hpp"
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {

inline const Oid ldp_entity_entry = join(ldp_mib, {1, 2, 3, 1});

inline Oid identifier_index(const ldp::Identifier& id) {
  return join(octet_index(to_address(id.lsr).bytes()),
              {std::uint32_t{id.label_space} >> 8, id.label_space & 0xffU});
}

// There is one label space, the platform's.
inline Oid entity_index(const Context& context, std::uint32_t entity) {
  return join(identifier_index({context.node.identity().node_id}), {entity});
}

// With no [ldp], the modules have no objects.
inline Scalars& ldp_scalars(Tree& tree) {
  return tree.add<Scalars>().rows([](Context& context, const Oid& from) {
    return from <= Oid{0} && context.model.count<config::Ldp>() > 0
               ? std::optional(Scalars::Entry{{0}, {}})
               : std::nullopt;
  });
}

}  // namespace pscd::mib
