// The engine's events and verdicts in words.
#pragma once

#include <string>

#include "engine/common/event.hpp"

namespace pscd {

inline constexpr auto session_names =
    std::to_array<std::string_view>({"down", "down", "init", "up"});  // by wire::BfdState

// As in "local SF-W (signal fail on working)".
std::string describe(psc::Cause cause);
std::string describe(Defects defects);
std::string describe(merge::Alarm alarm);
// What the far end's status code says of a pseudowire; empty if nothing is wrong.
std::string describe_far_status(std::uint32_t code);
// Why a command was refused.
std::string describe(const psc::Verdict& verdict);
// What happened, without the time or the subject.
std::string describe(const Event& event);

// Any other event is about an LSP.
bool is_about_domain(const Event& event);
bool is_about_service(const Event& event);

}  // namespace pscd
