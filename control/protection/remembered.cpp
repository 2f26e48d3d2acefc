#include "control/protection/remembered.hpp"

#include "control/protection/rows.hpp"

namespace pscd::control::protection {

psc::Input request_named(const std::optional<std::string>& name, const std::string& domain) {
  if (!name) return psc::Input::NR;
  for (const auto& [command, request] : psc::standing_commands) {
    if (psc::command_names[ordinal(command)] == *name) return request;
  }
  throw std::runtime_error("it is damaged at the command of " +
                           config::title(kind_of<config::Domain>, domain));
}

std::string name_of_request(psc::Input request) {
  const auto command = psc::command_of({request});
  return std::string(command ? psc::command_names[ordinal(*command)] : "");
}

Remembered read_remembered(const Database& database) {
  Remembered stored;
  for (Statement row(database, "SELECT domain FROM on_protection"); row.next();)
    stored.on_protection.insert(row.text(0).value_or(""));
  for (Statement row(database, "SELECT domain, command, frozen FROM commands"); row.next();) {
    const std::string domain = row.text(0).value_or("");
    stored.orders[domain] = {request_named(row.text(1), domain), row.number(2) != 0};
  }
  return stored;
}

void store_path(Batch& batch, const std::string& domain, psc::Path active) {
  batch.steps.push_back({active == psc::Path::working
                             ? "DELETE FROM on_protection WHERE domain = ?2"
                             : "INSERT OR IGNORE INTO on_protection VALUES (?2)",
                         nullptr, domain});
}

void store_orders(Batch& batch, const std::string& domain, psc::Orders orders) {
  if (orders == psc::Orders{})
    return batch.steps.push_back({"DELETE FROM commands WHERE domain = ?2", nullptr, domain});
  batch.steps.push_back({.sql = "INSERT OR REPLACE INTO commands VALUES (?2, nullif(?3, ''), ?5)",
                         .kind = nullptr,
                         .name = domain,
                         .text = name_of_request(orders.command),
                         .number = orders.frozen ? 1U : 0U});
}

}  // namespace pscd::control::protection
