#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/enums.hpp"

namespace pscd {

// What can be wrong with an LSP, as seen from its receiving end.
enum class Defect : std::uint16_t {
  loss_of_continuity,
  carrier_loss,
  misconnectivity,
  link_down_indication,
  lock_report,
  indicated_fail,
  packet_loss,
  indicated_degrade,
  data_link_failure,
  section_failure,
};
using Defects = Flags<Defect>;

inline constexpr auto defect_names = std::to_array<std::string_view>(
    {"loss-of-continuity", "carrier-loss", "mis-connectivity", "link-down-indication",
     "lock-report", "indicated-sf", "packet-loss", "indicated-sd", "data-link-failure",
     "section-failure"});

// The defects that the engine is told of, and does not detect itself.
inline constexpr std::array indications{Defect::indicated_fail, Defect::indicated_degrade,
                                        Defect::data_link_failure};

// The defects that a far end also causes by stopping, when nothing is wrong with the path itself.
inline constexpr Defects silences{Defect::loss_of_continuity, Defect::carrier_loss,
                                  Defect::section_failure};

// Where sections are checked, a far end that stops also has its neighbours report their links down.
inline constexpr Defects silences_in_a_network = silences.with({Defect::link_down_indication});

constexpr bool signal_fail(Defects defects) {
  return defects.has_any({Defect::loss_of_continuity, Defect::carrier_loss, Defect::misconnectivity,
                          Defect::link_down_indication, Defect::lock_report, Defect::indicated_fail,
                          Defect::data_link_failure, Defect::section_failure});
}

constexpr bool signal_degrade(Defects defects) {
  return defects.has_any({Defect::packet_loss, Defect::indicated_degrade});
}

// Calls `report(defect, raised, standing)` for each difference, where `standing` is the set after
// it. New defects come first, so that one which replaces another does not look like a recovery.
void for_each_change(Defects standing, Defects after, const auto& report) {
  for (const bool raised : {true, false}) {
    for (std::size_t bit = 0; bit < defect_names.size() && standing != after; ++bit) {
      const auto defect = static_cast<Defect>(bit);
      if (after.has(defect) != raised || standing.has(defect) == raised) continue;
      standing.set(defect, raised);
      report(defect, raised, standing);
    }
  }
}

}  // namespace pscd
