// What the store holds, as it is read at a start.
#pragma once

#include <map>
#include <set>

#include "control/model/model.hpp"

namespace pscd::control {

// The commands that outlast a restart, beside freeze, and the request that each makes.
inline constexpr auto standing_commands = std::to_array<std::pair<psc::Command, psc::Input>>({
    {psc::Command::lockout, psc::Input::LO},
    {psc::Command::force, psc::Input::FS},
    {psc::Command::manual, psc::Input::MS_P},
    {psc::Command::manual_working, psc::Input::MS_W},
});

constexpr std::optional<psc::Command> command_of(psc::Orders orders) {
  for (const auto& [command, request] : standing_commands) {
    if (request == orders.command) return command;
  }
  return std::nullopt;
}

// How the domains stood, by name.
struct Remembered {
  std::set<std::string> on_protection;
  std::map<std::string, psc::Orders> orders;

  psc::Path path_of(const std::string& domain) const {
    return on_protection.contains(domain) ? psc::Path::protection : psc::Path::working;
  }
  psc::Orders orders_of(const std::string& domain) const {
    const auto found = orders.find(domain);
    return found != orders.end() ? found->second : psc::Orders{};
  }
};

struct Stored : Remembered {
  struct Entry {
    config::RowPtr row;
    std::optional<std::string> base;  // for a change to a row of the file: that row's text
  };
  std::vector<Entry> rows;                                        // in the order they were made
  std::map<std::pair<Kind, std::string>, std::uint32_t> indexes;  // of the file's rows
};

}  // namespace pscd::control
