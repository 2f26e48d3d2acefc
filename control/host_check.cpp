#include "control/host_check.hpp"

#include "control/node/rows.hpp"
#include "control/service/rows.hpp"
#include "fastpath/setup/hardware.hpp"
#include "fastpath/setup/standalone.hpp"

namespace pscd::control {

StartingPorts starting_ports(const Loaded& loaded) {
  StartingPorts specs;
  for (const config::Port* port : loaded.model.all<config::Port>()) {
    const auto spec = std::make_shared<fastpath::PortSpec>(*port);
    spec->client = loaded.model.first_user<config::Service>(*port) != nullptr;
    spec->tagged = protection::has_tagged_lsp(loaded.model, *port);
    specs.all.at(port->id) = spec;
    if (loaded.as_in_file(*port)) specs.of_file.at(port->id) = spec;
  }
  return specs;
}

HostCheck check_host(const Loaded& loaded, config::Reading& reading) {
  const Model& model = loaded.model;
  const config::Dataplane& dataplane = *model.find<config::Dataplane>();
  const StartingPorts specs = starting_ports(loaded);
  HostCheck found;
  for (const config::Port* port : model.all<config::Port>()) {
    const auto located = [&](const std::string& text) {
      return reading.located(
          {port->kind, port->name, port->device.empty() ? "interface" : "device", text});
    };
    if (const std::string why = fastpath::why_unusable(*port); !why.empty())
      found.warnings.push_back(located(why + "; meanwhile the port will be down"));
    if (!fastpath::is_pci(*port)) continue;
    found.hugepages = fastpath::hugepages_for(dataplane, specs.all).need_and_supply();
    if (!loaded.as_in_file(*port) || !found.refusal.empty()) continue;
    if (const std::string why = fastpath::why_no_pci(dataplane, specs.of_file); !why.empty())
      found.refusal = located(why);
  }
  return found;
}

}  // namespace pscd::control
