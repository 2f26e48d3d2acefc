#include "control/ldp/labels.hpp"

#include "control/ldp/plan.hpp"

namespace pscd::ldp {

using config::is;
using config::Row;
using config::Service;

void Labels::mark_stale(const std::vector<const Service*>& services) {
  for (const Service* service : services) {
    if (service->signalled()) stale_.insert(service->name);
  }
}

void Labels::follow(const control::Change& change) {
  for (const Row* row : change.touched) {
    if (is<config::Port>(*row)) mark_stale(node_.model().users<Service>(*row));  // for its MTU
  }
  for (const auto& edit : change.edits) {
    const Row& row = edit.row();
    all_stale_ |= is<config::Ldp>(row) || is<config::LdpRange>(row) || is<config::LdpPeer>(row);
    if (is<config::Domain>(row) && edit.after != nullptr)
      mark_stale(node_.model().users<Service>(row));
    if (const auto* service = config::as<Service>(&row);
        service != nullptr && (service->signalled() || held_.contains(row.name)))
      stale_.insert(row.name);
  }
}

// Labels are taken in rotation, so that a freed one stays unused for as long as possible (RFC 8077
// section 7.4.1). Returns 0 if none is free.
std::uint32_t Labels::allocate(const Ranges& ranges) {
  for (const auto& range : ranges) {
    const auto [first, last] = range;
    std::uint32_t& cursor = cursors_.try_emplace(first, last).first->second;
    for (std::uint32_t tries = exhausted_.contains(range) ? 0 : last - first + 1; tries > 0;
         --tries) {
      cursor = cursor >= last ? first : cursor + 1;
      if (in_use_.insert(cursor).second) return cursor;
    }
    exhausted_.insert(range);
  }
  return 0;
}

// A failed path is not signalled: both ends know of it by OAM, and a repair must not wait for LDP.
Offer Labels::offer_of(const Service& service, std::uint32_t label) {
  const Row& client = *node_.model().find<config::Port>(service.port);
  const bool forwards = service.enabled && control::service::has_paths(node_.model(), service);
  return {
      label, service.control_word,
      service.mtu.value_or(static_cast<std::uint16_t>(node_.dataplane().features(client.id).mtu)),
      (ports_up_[client.id] ? 0 : wire::PwStatus::client_faults) |
          (forwards ? 0 : wire::PwStatus::not_forwarding)};
}

void Labels::make_offers() {
  const Model& model = node_.model();
  for (const Row* client : model.all<config::Port>()) {
    if (ports_up_[client->id] == node_.dataplane().link_up(client->id)) continue;
    mark_stale(model.users<Service>(*client));
    ports_up_.flip(client->id);
  }
  if (all_stale_) mark_stale(model.all<Service>());
  all_stale_ = false;
  if (stale_.empty()) return;

  // Every outdated offer is withdrawn before any is made, so that two services can swap their PW
  // ids.
  for (const std::string& name : stale_) {
    const auto held = held_.find(name);
    if (held == held_.end()) continue;
    const Service* service = model.find<Service>(name);
    const auto [key, label] = held->second;
    const auto in_range = [at = label](const auto& range) {
      return at >= range.first && at <= range.second;
    };
    if (service != nullptr &&
        key == PseudowireKey{config::parse_ipv4(service->peer).value_or(Ipv4{}), service->pw_id} &&
        std::ranges::any_of(label_ranges(model, service->peer), in_range)) {
      continue;
    }
    speaker_.offer(key, std::nullopt);
    names_.erase(key);
    held_.erase(held);
    if (in_use_.erase(label) > 0) exhausted_.clear();
  }
  stale_.merge(std::exchange(without_label_, {}));
  for (const std::string& name : stale_) {
    const Service* service = model.find<Service>(name);
    if (service == nullptr || !service->signalled()) continue;
    Held& held =
        held_
            .try_emplace(name, Held{{config::parse_ipv4(service->peer).value(), service->pw_id}, 0})
            .first->second;
    if (held.label == 0) held.label = allocate(label_ranges(model, service->peer));
    if (held.label == 0) without_label_.insert(name);
    names_[held.key] = name;
    speaker_.offer(held.key, offer_of(*service, held.label));
  }
  stale_.clear();
}

// If this throws, nothing has been logged, and the next call tries the same pseudowires again.
void Labels::record_agreements() {
  if (speaker_.changed.empty()) return;
  control::Transaction change = node_.begin();
  std::vector<std::pair<std::string, std::string>> to_log;  // a service's name and its trouble
  for (const PseudowireKey& key : speaker_.changed) {
    if (!names_.contains(key)) continue;
    Agreement agreement = speaker_.agreement(key);
    config::Pseudowire row;
    row.name = names_[key];
    row.peer = to_string(key.first);
    row.pw_id = key.second;
    row.storage = config::Storage::memory;
    row.in_label = wire::Label{speaker_.offers().at(key).label};
    row.out_label = wire::Label{agreement.out_label};
    row.control_word = agreement.control_word;
    row.trouble = std::move(agreement.trouble);
    const auto* old = node_.model().find<config::Pseudowire>(row.name);
    if (old != nullptr ? old->trouble != row.trouble : row.trouble.empty())
      to_log.emplace_back(row.name, row.trouble);
    change.put(row);
  }
  change.check();
  if (!change.edits().empty()) node_.commit(change, "LDP");
  speaker_.changed.clear();
  for (const auto& [name, trouble] : to_log) {
    log_.note(*node_.model().find<config::Service>(name),
              trouble.empty() ? "pseudowire up" : "pseudowire down: " + trouble, !trouble.empty());
  }
}

}  // namespace pscd::ldp
