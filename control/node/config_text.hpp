// The running configuration as the sections of a file, for this node or for its far end.
#pragma once

#include "control/model/row_text.hpp"
#include "control/node/node.hpp"

namespace pscd::control {

struct ConfigText {
  std::vector<std::string> sections;
  std::vector<std::string> warnings{};
};

ConfigText own_config(const Node& node);
// `identity` has keys of the far end's [node] section. Throws a Refusal if one of them is wrong.
ConfigText far_end_config(const Node& node, std::vector<config::Assignment> identity);

}  // namespace pscd::control
