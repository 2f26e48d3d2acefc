// Turns the host's structs into the engine's settings, and checks each of them by itself.
#pragma once

#include "api/core/structs.hpp"
#include "engine/merge/terms.hpp"
#include "engine/path/lsp.hpp"
#include "engine/path/section.hpp"
#include "engine/psc/domain_config.hpp"

namespace pscd::api::core {

// The config with its defaults filled in.
psc_core_config settings_of(psc_core_config given, Checks& checks);
oam::SectionConfig settings_of(const psc_core_section& given, Checks& checks);
oam::LspConfig settings_of(const psc_core_lsp& given, Checks& checks);
psc::DomainSetup settings_of(const psc_core_domain& given, Checks& checks);
merge::Settings settings_of(const psc_core_merge& given, Checks& checks);

void check_port(std::uint32_t port, Checks& checks);

constexpr std::uint16_t number_of(psc::Path path) {
  return path == psc::Path::working ? PSC_CORE_WORKING : PSC_CORE_PROTECTION;
}
// MPLS-LPS-MIB counts from 1.
constexpr std::uint16_t number_of(psc::State state) {
  return static_cast<std::uint16_t>(ordinal(state) + 1);
}

}  // namespace pscd::api::core
