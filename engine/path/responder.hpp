// The responder of loss and delay measurement, which keeps no state: RFC 6374 sections 4.2.3,
// 4.2.4, 4.3.2 and 4.3.3.
#pragma once

#include "engine/path/loss.hpp"

namespace pscd::oam {

// Empty if the query asks for no response.
std::optional<wire::Measurement> respond(const wire::Measurement& query, Counts counts,
                                         Duration clock);

}  // namespace pscd::oam
