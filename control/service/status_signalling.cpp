#include "control/service/status_signalling.hpp"

#include "engine/describe.hpp"
#include "fastpath/worker/io/shaper.hpp"

namespace pscd::control::service {
namespace {

using config::Port;
using config::Service;

constexpr Duration status_period = 5ms;

// A client's link takes long to recover, so it is not taken down for a short pause of the far node.
constexpr Duration lasting_outage = 1s;

auto identity_of(const Service& service) {
  return std::tie(service.in_label, service.out_label, service.domain, service.lsp);
}

// A client port can fail with thousands of services, and their messages go ahead of data. So they
// get only a tenth of the slowest shaped network port.
double messages_a_tick(const Model& model) {
  constexpr double bits = 8 * fastpath::bytes_on_the_line(wire::shortest_frame);
  double each_second = 20'000;
  for (const Port* port : model.all<Port>()) {
    if (port->rate != 0 && model.first_user<config::Lsp>(*port) != nullptr)
      each_second = std::min(each_second, static_cast<double>(port->rate) / 10 / bits);
  }
  return each_second * std::chrono::duration<double>(status_period).count();
}

}  // namespace

void StatusSignalling::follow(const Change& change) {
  for (const Row* row : change.touched) {
    if (const auto* service = as<Service>(row); service != nullptr && service->status)
      stale_.insert(row->id);
  }
  for (const auto& [before, after] : change.edits) {
    if (as<Service>(before) != nullptr && entries_.contains(before->id)) stale_.insert(before->id);
  }
}

void StatusSignalling::take(std::span<const Event> events) {
  for (const Event& event : entries_.empty() ? events.first(0) : events) {
    const auto* session = std::get_if<SessionChanged>(&event.what);
    const auto* defect = std::get_if<DefectChanged>(&event.what);
    if ((session != nullptr && session->state == wire::BfdState::up) ||
        (defect != nullptr && !defect->raised && !signal_fail(defect->standing)))
      repaired_lsps_.insert(event.subject);
    if (std::holds_alternative<SwitchedOver>(event.what)) switched_domains_.insert(event.subject);
  }
}

const StatusExchange* StatusSignalling::of(const Service& service) const {
  const auto found = entries_.find(service.id);
  const bool current =
      service.status && found != entries_.end() && found->second.identity == identity_of(service);
  return current ? &found->second.exchange : nullptr;
}

Duration StatusSignalling::tick(Instant now) {
  for (const Port* port : model_.all<Port>()) follow_client(*port, now);
  follow_model(now);
  receive(now);
  announce_again(now);
  transmit(now);
  log_.tick(now);
  return entries_.empty() ? 100ms : status_period;
}

void StatusSignalling::follow_client(const Port& port, Instant now) {
  const auto wants_down = [&](const Service& service) { return needs_link_down(service, now); };
  clients_.follow(port, wants_down, now, [&] {
    if (entries_.empty()) return;
    for (const Service* service : model_.users<Service>(port)) {
      if (service->status) stale_.insert(service->id);
    }
  });
}

bool StatusSignalling::needs_link_down(const Service& service, Instant now) const {
  const StatusExchange* exchange = of(service);
  const auto is_cut = [&](const config::Lsp* lsp) {
    return lsp == nullptr ||
           (!tracker_.link(*lsp).up && tracker_.link(*lsp).since < now - lasting_outage);
  };
  return service.enabled && ((exchange != nullptr && exchange->far() != 0) ||
                             std::ranges::all_of(paths_of(model_, service), is_cut));
}

std::uint32_t StatusSignalling::own_status(const Service& service) const {
  return (service.enabled ? 0 : wire::PwStatus::not_forwarding) |
         (clients_.has_failed(*model_.find<Port>(service.port)) ? wire::PwStatus::client_faults
                                                                : 0);
}

void StatusSignalling::follow_model(Instant now) {
  for (const Id id : stale_) {
    const Service* service = model_.get<Service>(id);
    if (const auto old = entries_.find(id); old != entries_.end()) {
      Entry& entry = old->second;
      if (service == nullptr || entry.identity != identity_of(*service)) {
        timers_.erase({entry.due, id});
        entries_.erase(old);
      } else if (!service->status) {
        entry.exchange.withdraw(now);
        entry.logged = 0;
        settle(id, entry);
      }
    }
    if (service == nullptr || !service->status) continue;
    const std::uint32_t status = own_status(*service);
    Entry& entry =
        entries_.try_emplace(id, Entry{identity_of(*service), {status, now}}).first->second;
    entry.exchange.set_own(status, now);
    settle(id, entry);
  }
  stale_.clear();
}

void StatusSignalling::receive(Instant now) {
  std::array<fastpath::StatusMessage, 1024> messages;
  for (std::size_t worker = 0; worker < node_.dataplane().workers(); ++worker) {
    for (const auto& [id, message] :
         std::span(messages).first(node_.dataplane().inbox(worker).statuses.pop(messages))) {
      const auto found = entries_.find(id);
      if (found == entries_.end() || found->second.exchange.withdrawn()) continue;
      if (message.ignored_a_tlv)
        log_.note(*model_.get<Service>(id), "a status message has an unknown or malformed TLV",
                  true);
      if (message.status) found->second.exchange.receive(*message.status, now);
      settle(id, found->second);
    }
  }
}

void StatusSignalling::announce_again(Instant now) {
  const auto announce = [&](Id id) {
    const auto found = entries_.find(id);
    if (found == entries_.end() || found->second.exchange.withdrawn()) return;
    found->second.exchange.announce(now);
    settle(id, found->second);
  };
  if (announce_all_) {
    for (const auto& each : entries_) announce(each.first);
  }
  for (const Id id : repaired_lsps_) {
    const auto* lsp = model_.get<config::Lsp>(id);
    if (lsp == nullptr) continue;
    for (const Service* service : services_on(model_, *lsp)) announce(service->id);
  }
  for (const Id id : switched_domains_) {
    const auto* domain = model_.get<config::Domain>(id);
    if (domain == nullptr) continue;
    for (const Service* service : model_.users<Service>(*domain)) announce(service->id);
  }
  switched_domains_.clear();
  announce_all_ = false;
  repaired_lsps_.clear();
}

void StatusSignalling::transmit(Instant now) {
  if (timers_.empty() || timers_.begin()->first > now) return;
  allowance_ = std::min(allowance_, 1.0) + messages_a_tick(model_);
  std::vector<fastpath::Place> places;
  std::vector<wire::PwStatus> messages;
  while (allowance_ >= 1 && !timers_.empty() && timers_.begin()->first <= now) {
    const Id id = timers_.begin()->second;
    Entry& entry = entries_.at(id);
    const auto message = entry.exchange.poll(now);
    settle(id, entry);
    if (entry.exchange.withdrawn() && entry.due == never) entries_.erase(id);
    const auto place = slots_.of(id);
    if (!message || !place) continue;
    places.push_back(*place);
    messages.push_back(*message);
    --allowance_;
  }
  node_.dataplane().send_statuses(places, std::move(messages));
}

// Sets the service's timer, and logs a change of the far end's status.
void StatusSignalling::settle(Id service, Entry& entry) {
  if (const Instant due = entry.exchange.next_deadline(); due != entry.due) {
    if (due != never) timers_.emplace(due, service);
    timers_.erase({std::exchange(entry.due, due), service});
  }
  const std::uint32_t far = entry.exchange.far();
  if (std::exchange(entry.logged, far) == far) return;
  listener_(*model_.get<Service>(service));
  log_.note(
      *model_.get<Service>(service),
      far != 0 ? "pseudowire down: " + describe_far_status(far) : "the peer's fault has ended",
      far != 0);
}

}  // namespace pscd::control::service
