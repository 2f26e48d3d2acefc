#include "control/host_check.hpp"

#include "control/node/rows.hpp"
#include "control/service/rows.hpp"
#include "fastpath/setup/hardware.hpp"
#include "fastpath/setup/standalone.hpp"

namespace pscd::control {

fastpath::PortSpecs port_specs(const Model& model) {
  fastpath::PortSpecs specs;
  for (const config::Port* port : model.all<config::Port>()) {
    const auto spec = std::make_shared<fastpath::PortSpec>(*port);
    spec->client = model.first_user<config::Service>(*port) != nullptr;
    specs.at(port->id) = spec;
  }
  return specs;
}

// A port that only the store has does not stop the start, because it could not then be removed. It
// is down instead.
HostCheck check_host(const Model& model, config::Reading& reading) {
  const config::Dataplane& dataplane = *model.find<config::Dataplane>();
  const fastpath::PortSpecs specs = port_specs(model);
  HostCheck found;
  for (const config::Port* port : model.all<config::Port>()) {
    const auto located = [&](const std::string& text) {
      return reading.located(
          {port->kind, port->name, port->device.empty() ? "interface" : "device", text});
    };
    if (const std::string why = fastpath::why_unusable(*port); !why.empty())
      found.warnings.push_back(located(why + "; meanwhile the port will be down"));
    if (!fastpath::is_pci(*port)) continue;
    found.hugepages = fastpath::hugepages_for(dataplane, specs).need_and_supply();
    if (port->storage != config::Storage::file || !found.refusal.empty()) continue;
    if (const std::string why = fastpath::why_no_pci(dataplane, specs); !why.empty())
      found.refusal = located(why);
  }
  return found;
}

}  // namespace pscd::control
