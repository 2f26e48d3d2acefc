#include "control/node/provision.hpp"

#include <fmt/format.h>

#include "control/model/row_kind.hpp"

namespace pscd::control {
namespace {

// Finds the live changes that a reload is about to take away, and returns a warning for each.
std::vector<std::string> undone_changes(const Node& node, const Transaction& change,
                                        std::set<RowName>& undone) {
  std::vector<std::string> warnings;
  for (const auto& [before, after] : change.edits()) {
    if (before == nullptr || after == nullptr) continue;
    const std::string keys = node.live_keys_lost(*before, *after);
    if (keys.empty()) continue;
    undone.emplace(before->kind, before->name);
    if (undone.size() <= most_listed_rows)
      warnings.push_back(
          fmt::format("the reload undoes a live change to {}: {}; put that in the "
                      "file to keep it",
                      title(*before), keys));
  }
  if (undone.size() > most_listed_rows) {
    warnings.push_back(fmt::format("the reload undoes live changes to {} more rows",
                                   undone.size() - most_listed_rows));
  }
  return warnings;
}

}  // namespace

Outcome reload(Node& node, bool dry_run) {
  if (node.file().empty()) throw Refusal("this node has no file");
  config::Reading reading = config::Reading::of_file(node.model().schema(), node.file());
  Transaction change = node.begin();
  std::vector<std::string> advice = stage_reload(reading, change);
  std::set<RowName> undone;
  std::ranges::move(undone_changes(node, change, undone), std::back_inserter(advice));
  Outcome outcome;
  if (dry_run) {
    node.verify(change, Origin::file);
    outcome = {differences(change.edits()), advice};
  } else {
    if (change.edits().empty()) advice.clear();
    config::Defaults defaults = reading.defaults();
    outcome = node.commit(change, "reload", Origin::file, std::move(advice));
    node.set_defaults(std::move(defaults));
    node.await_ports(outcome);
  }
  for (Difference& each : outcome.differences)
    each.undoes = !undone.empty() && undone.contains({each.kind, each.name});
  return outcome;
}

Outcome provision(Node& node, Kind kind, const std::string& name,
                  std::vector<config::Assignment> keys, bool add, const char* by) {
  const Model& model = node.model();
  if (add && model.find(kind, name) != nullptr)
    throw Refusal(config::title(kind, name) + " exists already");
  const Row* old = add ? nullptr : &model.require(kind, name);
  const config::RowPtr row = add ? node.defaults().new_row(kind) : config::copy_of(kind, old);
  if (add) {
    if (kind->most_rows > 1) keys.emplace(keys.begin(), config::naming_key(kind), name);
    row->name = name;
    row->storage = config::Storage::store;
  }
  refuse_any(assign(*row, std::move(keys), add, node.defaults()));

  Transaction change = node.begin();
  add ? change.put(row) : change.replace(*old, row);
  Outcome outcome = node.commit(change, by);
  node.await_ports(outcome);
  return outcome;
}

Outcome remove_row(Node& node, Kind kind, const std::string& name, const char* by, Origin origin) {
  if (Outcome dropped{{{"remove", kind, name, ""}}, {}}; node.drop_set_aside({kind, name}))
    return dropped;
  const Model& model = node.model();
  const Row& row = model.require(kind, name);
  for (const Kind other : model.schema().kinds()) {
    const auto users = model.users(row, other, 1);
    if (!users.empty() && !other->goes_with_its_owner())
      throw Refusal(title(row) + " is in use by " + title(*users[0]));
  }
  Transaction change = node.begin();
  change.remove(row);
  return node.commit(change, by, origin);
}

}  // namespace pscd::control
