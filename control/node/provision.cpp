#include "control/node/provision.hpp"

#include "control/model/row_kind.hpp"

namespace pscd::control {

Outcome reload(Node& node, bool dry_run) {
  if (node.file().empty()) throw Refusal("this node has no file");
  config::Reading reading = config::Reading::of_file(node.model().schema(), node.file());
  Transaction change = node.begin();
  std::vector<std::string> advice = stage_reload(reading, change);
  if (dry_run) {
    node.verify(change, Origin::file);
    return {differences(change.edits()), advice};
  }
  if (change.edits().empty()) advice.clear();
  Outcome outcome = node.commit(change, "reload", Origin::file, std::move(advice));
  node.await_ports(outcome);
  return outcome;
}

Outcome provision(Node& node, Kind kind, const std::string& name,
                  std::vector<config::Assignment> keys, bool add, const char* by) {
  const Model& model = node.model();
  if (add && model.find(kind, name) != nullptr)
    throw Refusal(config::title(kind, name) + " exists already");
  const Row* old = add ? nullptr : &model.require(kind, name);
  const config::RowPtr row = config::copy_of(kind, old);
  if (add) {
    if (kind->most_rows > 1) keys.emplace(keys.begin(), config::naming_key(kind), name);
    row->name = name;
    row->storage = config::Storage::store;
  }
  refuse_any(assign(*row, std::move(keys), add));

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
