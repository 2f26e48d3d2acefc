// What a running node warns of, and does not refuse.
#pragma once

#include "control/model/transaction.hpp"
#include "fastpath/setup/dataplane.hpp"

namespace pscd::control {

// For each network port that is too narrow for a client of these services. Other rows are ignored.
std::vector<std::string> mtu_warnings(const Model& model, fastpath::Dataplane& dataplane,
                                      const std::vector<const Row*>& services);
// What is unwise in the domains that a checked transaction bears on.
std::vector<std::string> advice_on(const Transaction& change);

}  // namespace pscd::control
