// What the model asks of LMP.
#pragma once

#include "control/lmp/rows.hpp"
#include "control/lmp/terms.hpp"
#include "control/te/topology.hpp"

namespace pscd::lmp {

using control::Model;

// The scalars of LMP-MIB that bear on the protocol.
inline constexpr const char* enabled_setting = "lmp_enabled";
inline constexpr const char* verify_every_setting = "lmp_verify_every_ms";

// The row of one of LMP-MIB's link tables: a manager's, or failing that the one that a TE link's
// `lmp_neighbor` implies. R is LmpLink, LmpVerification or LmpDataLink.
template <typename R>
std::optional<R> entry_of(const Model& model, const config::Row& owner);
// The TE link that LMP would run a component under, or null.
const config::TeLink* link_over(const Model& model, const config::Row& component);

// By node id.
using Plan = std::map<std::uint32_t, NeighborConfig>;
Plan plan_for(const Model& model);

}  // namespace pscd::lmp
