#include "api/libpsc/changes.hpp"

#include "base/text.hpp"
#include "base/vectors.hpp"
#include "control/node/provision.hpp"

namespace pscd::api {
namespace {

constexpr const char* author = "the host";

bool puts_domain(const Step& step) { return step.row && config::is<config::Domain>(*step.row); }

void stage(control::Transaction& change, const Step& step) {
  const control::Model& model = change.model();
  if (!step.row) return change.remove(model.require(step.kind, step.name));
  // The step keeps its row without the model's index, since the store may remember another.
  const config::RowPtr row = config::copy_of(step.kind, step.row.get());
  const config::Row* old = model.find(step.kind, step.name);
  if (old != nullptr && row->index == 0) row->index = old->index;
  change.put(row);
}

void apply_to_draft(psc_node& node, std::span<const Step> steps) {
  control::Transaction change(*node.draft);
  decltype(node.given) changed;  // null for a row that goes
  for (const Step& step : steps) {
    const auto note = [&] {
      if (const config::Row* row = node.draft->find(step.kind, step.name))
        changed[{control::schema().position(step.kind), row->id}] = step.row;
    };
    if (!step.row) note();
    stage(change, step);
    note();
  }
  control::refuse_any(change.check());
  change.settle();
  for (const auto& [key, row] : changed) node.given.erase(key);
  std::erase_if(changed, [](const auto& entry) { return !entry.second; });
  node.given.merge(changed);
}

void apply_to_node(psc_node& node, std::span<const Step> steps) {
  control::Node& running = node.assembly->node;
  if (steps.size() == 1 && !steps[0].row)
    return void(remove_row(running, steps[0].kind, steps[0].name, author, control::Origin::host));
  control::Transaction change = running.begin();
  for (const Step& step : steps) stage(change, step);
  control::Outcome outcome = running.commit(change, author, control::Origin::host);
  running.await_ports(outcome);
}

// A put that asks only for another worker is no edit of the row, so the commit has not moved it.
void move_home(psc_node& node, std::span<const Step> steps) {
  std::vector<const config::Row*> astray;
  for (const Step& step : steps) {
    const config::Row* row = puts_domain(step) ? node.model().find(step.kind, step.name) : nullptr;
    if (row == nullptr) continue;
    node.locate(*row);  // the row may be a manager's, which the host has taken over
    const psc_domain& handle = node.domains.at(step.name);
    if (handle.home && *handle.home != handle.place.load().worker()) astray.push_back(row);
  }
  std::ranges::sort(astray, {}, &config::Row::id);
  astray.erase(std::unique(astray.begin(), astray.end()), astray.end());
  if (!astray.empty()) node.assembly->node.put_again(std::move(astray));
}

// A handle lasts while the host has a row of its name, or a batch is about to put one.
void drop_handles(psc_node& node, std::span<const Step> steps) noexcept {
  for (const Step& step : steps) {
    if (puts_domain(step)) --node.domains.find(step.name)->second.pending_puts;
  }
  for (const Step& step : steps) {
    if (step.kind != config::kind_of<config::Domain>) continue;
    const auto found = node.domains.find(step.name);
    const config::Row* row = node.model().find(step.kind, step.name);
    if (found == node.domains.end() || (row != nullptr && row->storage == config::Storage::file))
      continue;
    found->second.place = fastpath::Action();
    if (found->second.pending_puts == 0) node.domains.erase(found);
  }
}

// Applies the steps of a batch, or with `cancel` only ends it.
void finish(psc_node& node, std::span<const Step> steps, bool cancel) {
  try {
    if (!cancel) apply(node, steps);
  } catch (...) {
    drop_handles(node, steps);
    throw;
  }
  drop_handles(node, steps);
}

int end_batch(psc_node* node, bool cancel) {
  return in_turn(node, [&] {
    const auto open = node->batches.extract(std::this_thread::get_id());
    expect(!open.empty(), "this thread has no batch");
    finish(*node, open.mapped(), cancel);
    return 0;
  });
}

}  // namespace

config::RowPtr row_from(config::Kind kind, std::vector<config::Assignment> keys,
                        const char* options) {
  const auto words = split_words(text_of(options));
  expect(words.has_value(), "options: a quote is not closed");
  for (const std::string& word : *words) {
    const std::size_t equals = word.find('=');
    expect(equals != word.npos, "options: expected KEY=VALUE");
    keys.emplace_back(word.substr(0, equals), word.substr(equals + 1));
  }
  config::RowPtr row = config::copy_of(kind, nullptr);
  row->name = std::get<std::string>(keys.front().second);
  control::refuse_any(assign(*row, keys, true));
  return row;
}

// The placement reads the homes during the commit, so they are set first.
void apply(psc_node& node, std::span<const Step> steps) {
  std::vector<std::pair<psc_domain*, std::optional<std::uint8_t>>> former_homes;
  former_homes.reserve(steps.size());
  for (const Step& step : steps) {
    if (!puts_domain(step)) continue;
    psc_domain& handle = node.domains.at(step.name);
    former_homes.emplace_back(&handle, std::exchange(handle.home, step.wishes.worker));
  }
  try {
    node.assembly ? apply_to_node(node, steps) : apply_to_draft(node, steps);
  } catch (...) {
    for (auto each = former_homes.rbegin(); each != former_homes.rend(); ++each)
      each->first->home = each->second;
    throw;
  }
  for (const Step& step : steps) {
    if (puts_domain(step)) node.domains.at(step.name).context = step.wishes.context;
  }
  if (node.assembly) move_home(node, steps);
}

void take_step(psc_node& node, Step step) {
  const auto open = node.batches.find(std::this_thread::get_id());
  if (open != node.batches.end()) make_room(open->second, open->second.size() + 1);
  if (puts_domain(step)) {
    const auto [handle, is_new] = node.domains.try_emplace(step.name, node, step.name);
    if (is_new) handle->second.context = step.wishes.context;
    ++handle->second.pending_puts;
  }
  open != node.batches.end() ? open->second.push_back(std::move(step))
                             : finish(node, {&step, 1}, false);
}

}  // namespace pscd::api

int psc_batch_begin(psc_node* node) {
  return pscd::api::in_turn(node, [&] {
    pscd::api::expect(node->batches.try_emplace(std::this_thread::get_id()).second,
                      "this thread has a batch already", EALREADY);
    return 0;
  });
}

int psc_batch_commit(psc_node* node) { return pscd::api::end_batch(node, false); }

int psc_batch_cancel(psc_node* node) { return pscd::api::end_batch(node, true); }
