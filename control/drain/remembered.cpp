#include "control/drain/remembered.hpp"

namespace pscd::control::drain {

Remembered read_remembered(const Database& database) {
  Remembered stored;
  for (Statement row(database, "SELECT port FROM drained_ports"); row.next();)
    stored.ports.insert(row.text(0).value_or(""));
  for (Statement row(database, "SELECT domain, command, beneath FROM drain_commands");
       row.next();) {
    const std::string domain = row.text(0).value_or("");
    stored.holds[domain] = {protection::request_named(row.text(1), domain),
                            protection::request_named(row.text(2), domain)};
  }
  return stored;
}

void store_port(Batch& batch, const std::string& port, bool drained) {
  batch.steps.push_back({drained ? "INSERT OR IGNORE INTO drained_ports VALUES (?2)"
                                 : "DELETE FROM drained_ports WHERE port = ?2",
                         nullptr, port});
}

void store_hold(Batch& batch, const std::string& domain, Hold hold) {
  if (hold.given == psc::Input::NR)
    return batch.steps.push_back({"DELETE FROM drain_commands WHERE domain = ?2", nullptr, domain});
  batch.steps.push_back({"INSERT OR REPLACE INTO drain_commands VALUES (?2, ?3, nullif(?4, ''))",
                         nullptr, domain, protection::name_of_request(hold.given),
                         protection::name_of_request(hold.beneath)});
}

}  // namespace pscd::control::drain
