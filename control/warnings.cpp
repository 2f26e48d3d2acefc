#include "control/warnings.hpp"

#include <fmt/format.h>

#include "control/model/advice.hpp"

namespace pscd::control {
namespace {

// The domains whose advice a transaction can have changed.
std::vector<const config::Domain*> domains_affected(const Transaction& change) {
  std::vector<const config::Domain*> domains;
  for (const auto& [before, after] : change.edits()) {
    const auto* link = config::as<config::TeLink>(after);
    const bool risks = link != nullptr && link->domain.empty();
    if (risks || config::as<config::TeEntry>(after) != nullptr)
      return change.model().all<config::Domain>();
  }
  for (const Row* row : change.touched()) {
    if (const auto* domain = config::as<config::Domain>(row)) domains.push_back(domain);
  }
  return domains;
}

}  // namespace

std::vector<std::string> mtu_warnings(const Model& model, fastpath::Dataplane& dataplane,
                                      const std::vector<const Row*>& services) {
  const auto mtu = [&](const Row* port) { return dataplane.features(port->id).mtu; };
  std::map<std::string, const Row*> largest_client;  // by network port
  for (const Row* row : services) {
    const auto* service = config::as<config::Service>(row);
    if (service == nullptr) continue;
    const Row* client = model.find(Kind::port, service->port);
    for (const psc::Path path : psc::both_paths) {
      const auto* lsp =
          model.find<config::Lsp>(model.find<config::Domain>(service->domain)->lsp(path));
      if (lsp == nullptr) continue;
      const Row*& largest = largest_client.try_emplace(lsp->port, client).first->second;
      if (mtu(client) > mtu(largest)) largest = client;
    }
  }
  std::vector<std::string> warnings;
  for (const auto& [name, client] : largest_client) {
    const Row* network = model.find(Kind::port, name);
    const std::uint32_t needed = mtu(client) + fastpath::pseudowire_overhead;
    if (mtu(network) >= needed) continue;
    warnings.push_back(
        fmt::format("{}: MTU {} leaves no room for the labels; the largest frames from {} need {} "
                    "and will be dropped",
                    title(*network), mtu(network), title(*client), needed));
  }
  return warnings;
}

std::vector<std::string> advice_on(const Transaction& change) {
  std::vector<std::string> warnings;
  for (const config::Problem& advice : advise(change.model(), domains_affected(change)))
    warnings.push_back(to_string(advice));
  return warnings;
}

}  // namespace pscd::control
