#include "mib/agent/tree.hpp"

#include "base/fault_barrier.hpp"
#include "base/logger.hpp"
#include "control/model/row_text.hpp"

namespace pscd::mib {
namespace {

bool is_under(const Oid& name, const Oid& prefix) {
  return name.size() >= prefix.size() && std::equal(prefix.begin(), prefix.end(), name.begin());
}

Oid tail_of(const Oid& name, const Oid& prefix) {
  return {name.begin() + static_cast<std::ptrdiff_t>(prefix.size()), name.end()};
}

config::RowPtr kept(const Row* row) {
  return row != nullptr ? config::copy_of(row->kind, row) : nullptr;
}

}  // namespace

Tree::Columns::const_iterator Tree::at_or_after(const Oid& name) const {
  const auto after = columns_.upper_bound(name);
  return after != columns_.begin() && is_under(name, std::prev(after)->first) ? std::prev(after)
                                                                              : after;
}

Value Tree::get(Context& context, const Oid& name) const {
  const auto found = at_or_after(name);
  if (found == columns_.end() || !is_under(name, found->first)) return {Value::no_such_object};
  const auto read =
      found->second.table->read(context, found->second.column, tail_of(name, found->first), true);
  return read ? read->value : Value{Value::no_such_instance};
}

Binding Tree::next(Context& context, const Oid& name, bool inclusive) const {
  for (auto each = at_or_after(name); each != columns_.end(); ++each) {
    const auto& [prefix, where] = *each;
    Oid from;
    if (is_under(name, prefix)) from = join(tail_of(name, prefix), inclusive ? Oid{} : Oid{0});
    if (const auto read = where.table->read(context, where.column, from, false))
      return {join(prefix, read->name), read->value};
  }
  return {name, {Value::end_of_view}};
}

void Tree::stage(Context& context, const std::vector<Binding>& bindings, std::size_t& blame) const {
  std::map<const AnyTable*, std::map<Oid, std::vector<Write>>> writes;
  for (blame = 0; blame < bindings.size(); ++blame) {
    const auto& [name, value] = bindings[blame];
    const auto found = at_or_after(name);
    require(found != columns_.end() && is_under(name, found->first), Error::not_writable);
    const auto [table, column] = found->second;
    table->vet(column, value);
    writes[table][tail_of(name, found->first)].push_back({blame, column, &value});
  }

  // One row may break a rule that a later one mends. If none does, the first is to blame.
  std::optional<std::size_t> broken;
  const auto edited = [&] {
    broken = context.change->check().empty() ? std::nullopt : std::optional(broken.value_or(blame));
  };
  for (const auto& table : tables_) {
    if (writes.contains(table.get())) table->write(context, writes[table.get()], blame, edited);
  }
  blame = broken.value_or(0);
  context.node.verify(*context.change);
}

SetResult Tree::set(Context& context, const std::vector<Binding>& bindings, bool commit) {
  SetResult result;
  control::Transaction change = context.node.begin();
  context.change = &change;
  context.commands.clear();
  last_edits_.clear();
  last_had_commands_ = false;
  try {
    stage(context, bindings, result.position);
    if (commit) {
      decltype(last_edits_) edits;
      for (const auto& [before, after] : change.edits())
        edits.emplace_back(kept(before), kept(after));
      context.node.commit(change, "SNMP");
      last_edits_ = std::move(edits);
      for (const auto& command : context.commands) {
        command();
        last_had_commands_ = true;
      }
    }
  } catch (const SetError& refusal) {
    result.error = refusal.code;
  } catch (const control::Refusal& refusal) {
    // SNMP has no room for the reason.
    const std::string_view reasons = refusal.what();
    logger().warn("SNMP SET refused: {}", reasons.substr(0, reasons.find('\n')));
    result.error = Error::inconsistent_value;
  } catch (const std::exception& error) {
    logger().error("SNMP SET failed: {}", reason_of(error));
    result.error = Error::resource_unavailable;
  }
  context.change = nullptr;
  if (commit && result.error != Error::none) result.error = Error::commit_failed;
  return result;
}

SetResult Tree::undo(Context& context) try {
  control::Transaction change = context.node.begin();
  for (const auto& [before, after] : std::exchange(last_edits_, {})) {
    const Row* now = after ? context.model.find(after->kind, after->name) : nullptr;
    if (now == nullptr) {
      if (before) change.put(before);
    } else {
      before ? change.replace(*now, before) : change.remove(*now);
    }
  }
  context.node.commit(change, "SNMP, undoing its last");
  return {last_had_commands_ ? Error::undo_failed : Error::none};
} catch (const control::Refusal&) {
  return {Error::undo_failed};
}

}  // namespace pscd::mib
