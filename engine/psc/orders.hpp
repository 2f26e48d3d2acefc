// Converts between the operator's standing commands and the requests that they make.
#pragma once

#include <optional>
#include <utility>

#include "engine/common/terms.hpp"

namespace pscd::psc {

// The commands that outlast a restart, beside freeze, and the request that each makes.
inline constexpr auto standing_commands = std::to_array<std::pair<Command, Input>>({
    {Command::lockout, Input::LO},
    {Command::force, Input::FS},
    {Command::manual, Input::MS_P},
    {Command::manual_working, Input::MS_W},
});

constexpr std::optional<Command> command_of(Orders orders) {
  for (const auto& [command, request] : standing_commands) {
    if (request == orders.command) return command;
  }
  return std::nullopt;
}

// NR for a command that does not stand.
constexpr Input request_of(Command command) {
  for (const auto& [each, request] : standing_commands) {
    if (each == command) return request;
  }
  return Input::NR;
}

}  // namespace pscd::psc
