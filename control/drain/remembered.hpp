// What the store remembers of drains: which ports are drained, and which commands the drains have
// given in place of the operator's.
#pragma once

#include "control/protection/remembered.hpp"

namespace pscd::control::drain {

// A drain's command to one domain.
struct Hold {
  psc::Input given = psc::Input::NR;    // FS or LO; NR if the drain has given none
  psc::Input beneath = psc::Input::NR;  // the operator's own, which stands again afterwards
  bool operator==(const Hold&) const = default;
};

struct Remembered {
  std::set<std::string> ports;
  std::map<std::string, Hold> holds;  // by domain
};

// Throws std::runtime_error if the store is damaged.
Remembered read_remembered(const Database& database);
void store_port(Batch& batch, const std::string& port, bool drained);
void store_hold(Batch& batch, const std::string& domain, Hold hold);

}  // namespace pscd::control::drain
