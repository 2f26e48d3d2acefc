#include "control/store/batch.hpp"

#include "control/config/row_text.hpp"
#include "control/store/contents.hpp"

namespace pscd::control {

void Batch::record(const std::vector<Transaction::Edit>& edits, Origin origin) {
  using config::Storage;
  if (origin == Origin::file) steps.push_back({Action::drop_overrides});
  for (const auto& [before, after] : edits) {
    if (before == nullptr || before->kind == Kind::pseudowire) continue;
    const bool gone = after == nullptr || after->name != before->name;
    if (gone || after->storage != before->storage || origin != Origin::manager) {
      steps.push_back({Action::drop_row, before->kind, before->name});
    }
    if (!gone) continue;
    if (before->storage == Storage::file)
      steps.push_back({Action::drop_index, before->kind, before->name});
    if (before->kind != Kind::domain) continue;
    set_path(before->name, psc::Path::working);
    set_orders(before->name, {});
  }
  for (const auto& [before, after] : edits) {
    if (after == nullptr || after->storage == Storage::memory) continue;
    if (after->storage == Storage::store) {
      steps.push_back({Action::put_row, after->kind, after->name, to_store_text(*after)});
    } else if (origin == Origin::manager) {
      steps.push_back({Action::put_override, after->kind, after->name, to_store_text(*after),
                       to_store_text(*before)});
    } else {
      if (before == nullptr) steps.push_back({Action::drop_row, after->kind, after->name});
      const bool known =
          before != nullptr && before->storage == Storage::file && before->index == after->index;
      if (after->index != 0 && !known)
        steps.push_back({Action::put_index, after->kind, after->name, {}, {}, after->index});
    }
  }
}

void Batch::set_path(const std::string& domain, psc::Path active) {
  steps.push_back(
      {active == psc::Path::working ? Action::drop_path : Action::put_path, Kind::domain, domain});
}

void Batch::set_orders(const std::string& domain, psc::Orders orders) {
  if (orders == psc::Orders{}) return steps.push_back({Action::drop_orders, Kind::domain, domain});
  const auto command = command_of(orders);
  steps.push_back({Action::put_orders,
                   Kind::domain,
                   domain,
                   std::string(command ? psc::command_names[ordinal(*command)] : ""),
                   {},
                   orders.frozen ? 1U : 0U});
}

}  // namespace pscd::control
