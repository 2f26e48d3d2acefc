// Compares a configuration with the host that is to run it. It needs no root, and touches no port.
#pragma once

#include "control/model/model.hpp"
#include "control/model/reader.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::control {

struct HostCheck {
  std::vector<std::string> warnings;  // one for each port whose hardware is missing or not ready
  std::string hugepages;              // what a node with a PCI device needs; otherwise empty
  std::string refusal;                // why the daemon would not start, or empty
};

HostCheck check_host(const Model& model, config::Reading& reading);
fastpath::PortSpecs port_specs(const Model& model);

}  // namespace pscd::control
