// From a TOML file to a valid configuration, or to everything that is wrong with it.
#pragma once

#include "control/config/model.hpp"

namespace pscd::config {

struct Reading {
  Config config;  // usable only if there are no errors
  // Each starts "FILE:LINE: ", and they are in the order of the file.
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
  // By port, the start of an error about its interface or device.
  std::vector<std::string> port_origins;
};

Reading read_file(const std::string& path);
Reading read_text(std::string_view text, const std::string& path);

}  // namespace pscd::config
