// DPDK's way of naming a device: "NAME,KEY=VALUE,...".
#pragma once

#include <string>

namespace pscd::fastpath {

inline std::string device_name(const std::string& device) {
  return device.substr(0, device.find(','));
}

inline bool resembles_pci_address(const std::string& name) {
  return name.find(':') != std::string::npos &&
         name.find_first_not_of("0123456789abcdefABCDEF:.") == std::string::npos;
}

// Returns the value of a key, or an empty string if the key is not given.
inline std::string device_argument(const std::string& device, const std::string& key) {
  const std::size_t found = device.find(',' + key + '=');
  if (found == std::string::npos) return {};
  const std::size_t value = found + key.size() + 2;
  return device.substr(value, device.find(',', value) - value);
}

}  // namespace pscd::fastpath
