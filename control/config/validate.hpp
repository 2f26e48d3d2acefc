#pragma once

#include "control/config/model.hpp"

namespace pscd::config {

// The rules between keys and between rows. A name or label left empty by a fault that the reader
// has already reported is passed over.
std::vector<Problem> validate(const Config& config);

}  // namespace pscd::config
