// What the store remembers of each domain over a restart: whether it was on protection, and the
// operator's standing commands.
#pragma once

#include <map>
#include <set>

#include "control/model/store/batch.hpp"
#include "control/model/store/database.hpp"
#include "engine/common/event.hpp"
#include "engine/psc/orders.hpp"

namespace pscd::control::protection {

// A standing command as the store has it, which is empty or null for NR. The first throws
// std::runtime_error for any other name.
psc::Input request_named(const std::optional<std::string>& name, const std::string& domain);
std::string name_of_request(psc::Input request);

// How the domains stood, by name.
struct Remembered {
  std::set<std::string> on_protection;
  std::map<std::string, psc::Orders> orders;

  psc::Path path_of(const std::string& domain) const {
    return on_protection.contains(domain) ? psc::Path::protection : psc::Path::working;
  }
  psc::Orders orders_of(const std::string& domain) const {
    const auto found = orders.find(domain);
    return found != orders.end() ? found->second : psc::Orders{};
  }
};

// Throws std::runtime_error if the store is damaged.
Remembered read_remembered(const Database& database);
void store_path(Batch& batch, const std::string& domain, psc::Path active);
void store_orders(Batch& batch, const std::string& domain, psc::Orders orders);

}  // namespace pscd::control::protection
