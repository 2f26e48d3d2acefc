#include "control/drain/instance.hpp"

#include <fmt/format.h>

#include "base/vectors.hpp"
#include "engine/describe.hpp"

namespace pscd::control::drain {

using config::Domain;
using config::Port;
using protection::Order;
using psc::Input;

Instance::Instance(Node& node, protection::Instance& protection, Store& store)
    : node_(node), protection_(protection), store_(store) {
  node.join(*this);
  protection.add_commander(*this);
}

void Instance::resume(const Remembered& remembered) {
  Batch lapsed;
  for (const std::string& name : remembered.ports) {
    const Port* port = model_.find<Port>(name);
    if (port == nullptr) {
      store_port(lapsed, name, false);
      continue;
    }
    drained_.set(port->id);
    for (const Domain* domain : domains_on(model_, *port)) stale_.push_back(domain->id);
    node_.log().note(*port, "command", "still drained after the restart");
  }
  for (const auto& [name, hold] : remembered.holds) {
    if (const Domain* domain = model_.find<Domain>(name)) {
      grow_to(holds_, domain->id) = hold;
      stale_.push_back(domain->id);
    } else {
      store_hold(lapsed, name, {});
    }
  }
  store_.write_or_defer(lapsed);
  refresh(false);
}

void Instance::prepare(Change& change) {
  std::vector<const Domain*> renamed;
  for (const auto& [before, after] : change.edits) {
    if (before == nullptr && drained_.any() && is<Domain>(*after)) added_.insert(after->id);
    if (before == nullptr || (after != nullptr && after->name == before->name)) continue;
    if (is<Port>(*before) && drained_[before->id]) store_port(change.batch, before->name, false);
    if (!is<Domain>(*before) || hold_of(before->id) == Hold{}) continue;
    store_hold(change.batch, before->name, {});
    if (after != nullptr) renamed.push_back(as<Domain>(after));
  }
  for (const Domain* domain : renamed) store_hold(change.batch, domain->name, hold_of(domain->id));
  for (const Row* row :
       drained_.any() || !holds_.empty() ? std::span(change.touched) : std::span<const Row*>()) {
    if (is<Domain>(*row)) stale_.push_back(row->id);
  }
}

void Instance::commit(const Change& change) noexcept {
  for (const auto& [before, after] : change.edits) {
    if (after != nullptr) continue;
    if (is<Port>(*before)) drained_.reset(before->id);
    if (is<Domain>(*before) && before->id < holds_.size()) holds_[before->id] = {};
  }
}

// A request of higher priority, from either end, cancels a command for good.
void Instance::on_events(std::span<const Event> events) {
  for (const Event& event : holds_.empty() ? events.first(0) : events) {
    const bool new_orders = std::holds_alternative<StateChanged>(event.what) ||
                            std::holds_alternative<RestartStateChanged>(event.what);
    if (new_orders && hold_of(event.subject) != Hold{}) stale_.push_back(event.subject);
  }
}

void Instance::refresh(bool events_lost) try {
  for (Id id = 0; events_lost && id < holds_.size(); ++id) {
    if (holds_[id] != Hold{}) stale_.push_back(id);
  }
  if (const Instant now = std::chrono::steady_clock::now();
      now >= next_attempt_ && !waiting_.empty()) {
    stale_.insert(stale_.end(), waiting_.begin(), waiting_.end());
    waiting_.clear();
    next_attempt_ = now + 250ms + stale_.size() * 20us;
  }
  enforce();
} catch (const fastpath::WorkerStuck&) {
  return;  // the domains stay stale
}

// A domain with both paths on drained ports stays off the one that was drained first.
Input Instance::wanted(const Domain& domain) const {
  const auto is_drained = [&](psc::Path path) {
    return drained(*model_.find<Port>(model_.find<config::Lsp>(domain.lsp(path))->port));
  };
  const bool both = domain.complete() && std::ranges::all_of(psc::both_paths, is_drained);
  return both ? hold_of(domain.id).given : request_for(model_, domain, drained_);
}

void Instance::enforce() {
  if (stale_.empty()) return;
  sort_unique(stale_);
  std::vector<const Domain*> domains;
  for (const Id id : stale_) {
    if (const Domain* domain = model_.get<Domain>(id)) domains.push_back(domain);
  }
  withdraw(domains);
  impose(std::move(domains));
  stale_.clear();
  added_.clear();
  sort_unique(waiting_);
}

// The store forgets a hold only after its command has gone, so a crash in between leaves no command
// that nobody owns.
void Instance::withdraw(std::span<const Domain* const> domains) {
  std::vector<const Domain*> released;
  std::vector<Order> orders;
  for (const Domain* domain : domains) {
    const Hold hold = hold_of(domain->id);
    if (hold == Hold{} || hold.given == wanted(*domain)) continue;
    if (standing(*domain) != hold.given || hold.beneath == hold.given) {
      released.push_back(domain);
    } else {
      orders.push_back({domain, psc::Command::clear});
    }
  }
  // A frozen or disabled domain refuses even a clear.
  const auto verdicts = protection_.placement().rehearse(orders);
  std::vector<Order> clears;
  std::vector<Order> restored;
  for (std::size_t i = 0; i < orders.size(); ++i) {
    const Domain* domain = orders[i].domain;
    const auto beneath = psc::command_of({hold_of(domain->id).beneath});
    if (!verdicts[i].accepted()) {
      waiting_.push_back(domain->id);
      continue;
    }
    // The lockout of any member of a group would turn away the command of another.
    if (!beneath || domain->shares()) clears.push_back(orders[i]);
    if (beneath) restored.push_back({domain, *beneath, true});
    released.push_back(domain);
  }
  protection_.give(clears, this);
  restore(restored);
  protection_.save_orders(clears);
  Batch batch;
  for (const Domain* domain : released) {
    store_hold(batch, domain->name, {});
    holds_[domain->id] = {};
  }
  write(batch);
}

void Instance::restore(std::span<const Order> orders) {
  const auto verdicts = protection_.give(orders, this);
  for (std::size_t i = 0, lines = 0; i < orders.size() && lines < most_listed_rows; ++i) {
    if (verdicts[i].accepted()) continue;
    const std::string text =
        fmt::format("operator command {} is not given again: {}",
                    psc::command_names[ordinal(orders[i].command)], describe(verdicts[i]));
    node_.log().note(*orders[i].domain, "command", text, true);
    if (lost_.size() < most_listed_rows) lost_.push_back(title(*orders[i].domain) + ": " + text);
    ++lines;
  }
  protection_.save_orders(orders);
}

// The store has a hold before the domain has its command, so a crash in between leaves no command
// that nobody owns.
void Instance::impose(std::vector<const Domain*> domains) {
  std::erase_if(domains, [&](const Domain* domain) {
    const Input request = request_for(model_, *domain, drained_);
    const Input given = hold_of(domain->id).given;
    return request == Input::NR ||
           (given != Input::NR && (given != request || standing(*domain) == request));
  });
  const std::vector<std::string> obstacles =
      Plan(node_, protection_, drained_).obstacles(domains, added_);
  std::vector<Order> orders;
  Batch batch;
  for (std::size_t i = 0; i < domains.size(); ++i) {
    const Domain& domain = *domains[i];
    const Input request = request_for(model_, domain, drained_);
    if (!obstacles[i].empty() && standing(domain) != request) {
      waiting_.push_back(domain.id);
      continue;
    }
    if (Hold& hold = grow_to(holds_, domain.id); hold == Hold{}) {
      hold = {request, standing(domain)};
      store_hold(batch, domain.name, hold);
    }
    if (standing(domain) != request)
      orders.push_back({&domain, psc::command_of({request}).value()});
  }
  write(batch);
  const auto verdicts = protection_.give(orders, this);
  for (std::size_t i = 0; i < orders.size(); ++i) {
    if (!verdicts[i].accepted()) waiting_.push_back(orders[i].domain->id);
  }
  protection_.save_orders(orders);
}

// A full disk must not keep traffic on a fibre that is about to be cut.
void Instance::write(const Batch& batch) try { store_.write(batch); } catch (const Refusal& error) {
  store_error_ = error.what();
  store_.write_or_defer(batch);
}

bool Instance::absorbs(const Domain& domain, psc::Command command) const {
  const Input given = hold_of(domain.id).given;
  return command == psc::Command::clear && given != Input::NR && standing(domain) == given &&
         given == wanted(domain);
}

void Instance::follow(std::span<const Order> orders, std::vector<std::string>& warnings) {
  Batch batch;
  std::size_t kept = 0;
  std::size_t overruled = 0;
  for (const Order& order : orders) {
    const Domain& domain = *order.domain;
    if (wanted(domain) != Input::NR) stale_.push_back(domain.id);
    kept += absorbs(domain, order.command);
    overruled += order.command == psc::Command::lockout && wanted(domain) == Input::FS;
    const Input request = psc::request_of(order.command);
    if (hold_of(domain.id) == Hold{} ||
        (request == Input::NR && order.command != psc::Command::clear))
      continue;
    if (std::exchange(holds_[domain.id].beneath, request) != request)
      store_hold(batch, domain.name, holds_[domain.id]);
  }
  write(batch);
  const auto subject = [&](std::size_t count) {
    return orders.size() == 1 ? title(*orders[0].domain) : fmt::format("{} of the domains", count);
  };
  if (kept > 0)
    warnings.push_back(subject(kept) + ": the drain of a port keeps its own command until undrain");
  if (overruled > 0)
    warnings.push_back(subject(overruled) + ": the lockout puts traffic on a drained port");
}

Outcome Instance::set_drained(const Port& port, bool on) {
  node_.dataplane().expect_running();
  store_error_.clear();
  lost_.clear();
  Batch batch;
  store_port(batch, port.name, on);
  for (const Domain* domain : domains_on(model_, port)) stale_.push_back(domain->id);
  write(batch);
  if (drained_[port.id] != on) node_.log().note(port, "command", on ? "drained" : "undrained");
  drained_[port.id] = on;
  enforce();
  Outcome outcome = protection_.store_commands();
  if (outcome.warnings.empty() && !store_error_.empty())
    outcome.warnings.push_back("it has taken effect, but a restart would forget it: " +
                               store_error_);
  std::ranges::copy(lost_, std::back_inserter(outcome.warnings));
  return outcome;
}

Outcome Instance::drain(const Port& port, bool forced) {
  node_.catch_up();
  std::vector<std::string> risks =
      Plan(node_, protection_, Ports(drained_).set(port.id)).risks(port);
  if (!risks.empty() && !forced) {
    throw Refusal(fmt::format(
        "{}: drain refused, because these would lose their only path; add --force to go on\n{}",
        title(port), fmt::join(risks, "\n")));
  }
  Outcome outcome = set_drained(port, true);
  for (const std::string& risk : risks) outcome.warnings.push_back("still on the port: " + risk);
  std::vector<const Domain*> one_way = domains_on(model_, port);
  std::erase_if(one_way, [](const Domain* each) {
    return each->type != psc::ProtectionType::unidirectional;
  });
  if (!one_way.empty()) {
    outcome.warnings.push_back(
        fmt::format("the far end does not follow in the unidirectional {}{}, so drain its port too",
                    title(*one_way[0]),
                    one_way.size() > 1 ? fmt::format(" and {} more", one_way.size() - 1) : ""));
  }
  return outcome;
}

Outcome Instance::undrain(const Port& port) {
  node_.catch_up();
  Outcome outcome = set_drained(port, false);
  const auto stuck = std::ranges::count_if(domains_on(model_, port), [&](const Domain* domain) {
    const Input given = hold_of(domain->id).given;
    return given != Input::NR && given != wanted(*domain);
  });
  if (stuck > 0) {
    outcome.warnings.push_back(fmt::format(
        "the drain's command stays in {} of the domains, until they take commands again", stuck));
  }
  return outcome;
}

std::size_t Instance::domains_using(const Port& port) const {
  const Plan plan(node_, protection_, drained_);
  return static_cast<std::size_t>(std::ranges::count_if(
      domains_on(model_, port), [&](const Domain* domain) { return plan.uses(*domain, port); }));
}

}  // namespace pscd::control::drain
