// Compares a configuration with the host that is to run it. It needs no root, and touches no port.
#pragma once

#include "control/model/store/load.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::control {

struct HostCheck {
  std::vector<std::string> warnings;  // one for each port whose hardware is missing or not ready
  std::string hugepages;              // what a node with a PCI device needs; otherwise empty
  std::string refusal;                // why the daemon would not start, or empty
};

struct StartingPorts {
  fastpath::PortSpecs all;
  fastpath::PortSpecs of_file;  // those of them that are as the file has them
};

HostCheck check_host(const Loaded& loaded, config::Reading& reading);
StartingPorts starting_ports(const Loaded& loaded);

}  // namespace pscd::control
