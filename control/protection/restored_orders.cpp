#include "control/protection/restored_orders.hpp"

#include <fmt/format.h>

namespace pscd::control::protection {
namespace {

// More than this many commands with one outcome become one line.

const char* why_not_restored(const config::Domain* domain, psc::Command command) {
  if (domain == nullptr) return "the domain is no longer configured";
  if (!domain->complete()) return "the domain lacks a path";
  const bool aps_only = command == psc::Command::freeze || command == psc::Command::manual_working;
  if (aps_only && domain->shares()) return "a 1:n domain does not have it";
  if (aps_only && domain->mode != psc::Mode::aps) return "it needs APS mode";
  return "a request of higher priority has cancelled it";
}

}  // namespace

void log_restored_orders(const Remembered& remembered, const Model& model, const Tracker& tracker,
                         EventLog& log) {
  // Domains and their commands, by the reason for a failure, which is empty for a success.
  std::map<std::string_view, std::vector<std::pair<std::string, std::string_view>>> outcomes;
  for (const auto& entry : remembered.orders) {
    const psc::Orders wanted = entry.second;
    const auto* domain = model.find<config::Domain>(entry.first);
    const psc::Orders now = domain != nullptr ? tracker.of(*domain).now.orders : psc::Orders{};
    const auto add = [&](psc::Command command, bool given) {
      outcomes[given ? "" : why_not_restored(domain, command)].emplace_back(
          entry.first, psc::command_names[ordinal(command)]);
    };
    if (const auto command = command_of(wanted)) add(*command, now.command == wanted.command);
    if (wanted.frozen) add(psc::Command::freeze, now.frozen);
  }

  for (const auto& [reason, commands] : outcomes) {
    const bool failed = !reason.empty();
    const std::string outcome = failed
                                    ? fmt::format("not given again after the restart: {}", reason)
                                    : "given again after the restart";
    if (commands.size() <= most_listed_rows) {
      for (const auto& [domain, command] : commands) {
        log.note(Row{.kind = kind_of<config::Domain>, .name = domain}, "command",
                 fmt::format("operator command {} {}", command, outcome), failed);
      }
      continue;
    }
    std::map<std::string_view, std::size_t> counts;
    for (const auto& each : commands) ++counts[each.second];
    std::vector<std::string> parts;
    parts.reserve(counts.size());
    for (const auto& [command, count] : counts)
      parts.push_back(fmt::format("{} {}", count, command));
    log.note(*model.find<config::Node>(), "command",
             fmt::format("{} operator commands ({}) {}", commands.size(), fmt::join(parts, ", "),
                         outcome),
             failed);
  }
}

}  // namespace pscd::control::protection
