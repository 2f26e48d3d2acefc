#include "api/libpsc/changes.hpp"

#include "base/text.hpp"
#include "base/vectors.hpp"
#include "control/node/provision.hpp"

namespace pscd::api {
namespace {

constexpr const char* author = "the host";

// The id of a thread that has ended is given to another, which must not find its batch.
std::uint64_t this_thread_number() {
  static std::atomic<std::uint64_t> count = 0;
  thread_local const std::uint64_t own = ++count;
  return own;
}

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

// A removal that a put of the same name follows is left out, so that the row is only changed. A
// host may thus remove all its rows and put them again, and disturb none that stay.
std::vector<Step> without_undone_removals(std::span<const Step> steps) {
  std::vector<Step> kept;
  std::set<config::RowName> put_later;
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    if (step->row) put_later.emplace(step->kind, step->name);
    if (step->row || !put_later.contains({step->kind, step->name})) kept.push_back(*step);
  }
  std::ranges::reverse(kept);
  return kept;
}

// A move would restart the domain's checks, and make it forget what the far end has asked for.
void expect_no_move(psc_node& node, const Step& step) {
  const config::Row* row = node.assembly ? node.model().find(step.kind, step.name) : nullptr;
  const auto place =
      row != nullptr ? node.assembly->protection.placement().place(*row) : std::nullopt;
  if (place && step.wishes.worker.value_or(place->worker) != place->worker)
    throw Failure(EBUSY,
                  title(*row) + " is on another worker; remove it first, in a change of its own");
}

void free_old_handles(psc_node& node) noexcept {
  const auto may_hold_one = [&](const psc_worker& each) {
    return each.hosted.attached() &&
           each.hosted.worker().passes() == node.passes_at_grace[each.number];
  };
  if (!node.in_grace.empty() && std::ranges::any_of(node.workers, may_hold_one)) return;
  node.in_grace.clear();
  node.in_grace.swap(node.removed);
  for (const psc_worker& each : node.workers)
    node.passes_at_grace[each.number] = each.hosted.worker().passes();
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
    if (found->second.pending_puts != 0) continue;
    found->second.context = nullptr;
    node.removed.insert(node.domains.extract(found));
  }
  free_old_handles(node);
}

// Applies the steps of a batch, or with `cancel` only ends it.
void finish(psc_node& node, std::span<const Step> steps, bool cancel) {
  try {
    if (!cancel) apply_steps(node, without_undone_removals(steps));
  } catch (...) {
    drop_handles(node, steps);
    throw;
  }
  drop_handles(node, steps);
}

int end_batch(psc_node* node, bool cancel) {
  return in_turn(node, [&] {
    const auto open = node->batches.extract(this_thread_number());
    expect(!open.empty(), "this thread has no batch");
    const auto& [steps, spoilt] = open.mapped();
    finish(*node, steps, cancel || spoilt);
    expect(cancel || !spoilt, "a call of the batch has been refused", ECANCELED);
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
void apply_steps(psc_node& node, std::span<const Step> steps) {
  std::vector<std::pair<psc_domain*, std::optional<std::uint8_t>>> former_homes;
  former_homes.reserve(steps.size());
  for (const Step& step : steps) {
    if (puts_domain(step)) expect_no_move(node, step);
  }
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
}

Batch* open_batch(psc_node& node) {
  const auto found = node.batches.find(this_thread_number());
  return found != node.batches.end() ? &found->second : nullptr;
}

int in_step(psc_node* node, const Work& work) noexcept {
  return in_turn(node, [&] {
    Batch* batch = open_batch(*node);
    const bool was_spoilt = batch != nullptr && std::exchange(batch->spoilt, true);
    const int result = work();
    if (batch != nullptr) batch->spoilt = was_spoilt;
    return result;
  });
}

void take_step(psc_node& node, Step step) {
  Batch* batch = open_batch(node);
  if (batch != nullptr) make_room(batch->steps, batch->steps.size() + 1);
  if (puts_domain(step)) {
    const auto [handle, is_new] = node.domains.try_emplace(step.name, node, step.name);
    if (is_new) handle->second.context = step.wishes.context;
    ++handle->second.pending_puts;
  }
  batch != nullptr ? batch->steps.push_back(std::move(step)) : finish(node, {&step, 1}, false);
}

}  // namespace pscd::api

int psc_batch_begin(psc_node* node) {
  return pscd::api::in_turn(node, [&] {
    pscd::api::expect(node->batches.try_emplace(pscd::api::this_thread_number()).second,
                      "this thread has a batch already", EALREADY);
    return 0;
  });
}

int psc_batch_commit(psc_node* node) { return pscd::api::end_batch(node, false); }

int psc_batch_cancel(psc_node* node) { return pscd::api::end_batch(node, true); }
