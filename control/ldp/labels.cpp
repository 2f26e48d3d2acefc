#include "control/ldp/labels.hpp"

#include "control/ldp/plan.hpp"

namespace pscd::ldp {

using config::is;
using config::Row;
using Signalled = config::Service;

void Labels::doubt(const std::vector<const Signalled*>& services) {
  for (const Signalled* service : services) {
    if (service->signalled()) doubtful_.insert(service->name);
  }
}

void Labels::follow(const std::vector<control::Edit>& edits) {
  for (const auto& edit : edits) {
    const Row& row = edit.row();
    doubt_all_ |= is<config::Ldp>(row) || is<config::LdpRange>(row) || is<config::LdpPeer>(row);
    if (is<config::Domain>(row) && edit.after != nullptr)
      doubt(node_.model().users<Signalled>(row));
    if (const auto* service = config::as<Signalled>(&row);
        service != nullptr && (service->signalled() || held_.contains(row.name)))
      doubtful_.insert(row.name);
  }
}

// It goes round the range, so that a label rests as long as may be (RFC 8077 section 7.4.1).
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
Offer Labels::offer_of(const Signalled& service, std::uint32_t label) {
  const Row& client = *node_.model().find<config::Port>(service.port);
  const bool has_paths = node_.model().find<config::Domain>(service.domain)->complete();
  return {
      label, service.control_word,
      service.mtu.value_or(static_cast<std::uint16_t>(node_.dataplane().features(client.id).mtu)),
      (ports_up_[client.id] ? 0 : Offer::client_faults) | (has_paths ? 0 : Offer::not_forwarding)};
}

void Labels::make_offers() {
  const Model& model = node_.model();
  for (const Row* client : model.all<config::Port>()) {
    if (ports_up_[client->id] == node_.dataplane().link_up(client->id)) continue;
    doubt(model.users<Signalled>(*client));
    ports_up_.flip(client->id);
  }
  if (doubt_all_) doubt(model.all<Signalled>());
  doubt_all_ = false;
  if (doubtful_.empty()) return;

  // All let go first, so that services can trade places.
  for (const std::string& name : doubtful_) {
    const auto held = held_.find(name);
    if (held == held_.end()) continue;
    const Signalled* service = model.find<Signalled>(name);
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
  doubtful_.merge(std::exchange(starved_, {}));
  for (const std::string& name : doubtful_) {
    const Signalled* service = model.find<Signalled>(name);
    if (service == nullptr || !service->signalled()) continue;
    Held& held =
        held_
            .try_emplace(name, Held{{config::parse_ipv4(service->peer).value(), service->pw_id}, 0})
            .first->second;
    if (held.label == 0) held.label = allocate(label_ranges(model, service->peer));
    if (held.label == 0) starved_.insert(name);
    names_[held.key] = name;
    speaker_.offer(held.key, offer_of(*service, held.label));
  }
  doubtful_.clear();
}

// If it throws, the same pseudowires are tried again, and nothing has been said of them.
void Labels::record_agreements() {
  if (speaker_.changed.empty()) return;
  control::Transaction change = node_.begin();
  std::vector<std::pair<std::string, std::string>> news;  // a service's name and its trouble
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
      news.emplace_back(row.name, row.trouble);
    change.put(row);
  }
  change.check();
  if (!change.edits().empty()) node_.commit(change, "LDP");
  speaker_.changed.clear();
  for (const auto& [name, trouble] : news) {
    digest_.note(*node_.model().find<config::Service>(name),
                 trouble.empty() ? "pseudowire up" : "pseudowire down: " + trouble,
                 !trouble.empty());
  }
}

}  // namespace pscd::ldp
