// Addresses and identifiers as text.
#pragma once

#include "control/config/model.hpp"

namespace pscd::config {

std::optional<Ipv4> parse_ipv4(const std::string& text);
std::optional<wire::Mac> parse_mac(const std::string& text);
// Global_ID::Node_ID::Tunnel_Num::LSP_Num (RFC 6370 section 5.2.1). The first may be left out.
std::optional<wire::MepId> parse_mep_id(const std::string& text);

std::string to_string(const wire::Mac& mac);

}  // namespace pscd::config
