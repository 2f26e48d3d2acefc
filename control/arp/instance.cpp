#include "control/arp/instance.hpp"

namespace pscd::control::arp {
namespace {

using config::Ipv4;
using config::Lsp;
using config::Port;

constexpr Duration tick_period = 10ms;
// ARP is sent ahead of data, so a flood of requests must not be able to fill a slow line.
constexpr int most_frames_a_tick = 4;  // requests on each port, and as many replies
constexpr Duration retry_interval = 1s;
constexpr Duration refresh_interval = 30s;

bool needs_arp(const Row* row) {
  const auto* lsp = as<Lsp>(row);
  const auto* port = as<Port>(row);
  return (lsp != nullptr && lsp->next_hop_to_resolve() != nullptr) ||
         (port != nullptr && port->address);
}

}  // namespace

Instance::Instance(Node& node, protection::Instance& protection, asio::io_context& loop)
    : node_(node),
      tracker_(protection.tracker()),
      found_(protection.placement().next_hops().found),
      log_(node.log(), node.identity(), "arp") {
  node.join(*this);
  spawn(loop, repeat("ARP", [this] {
          tick(std::chrono::steady_clock::now());
          return in_use_ ? tick_period : 100ms;
        }));
}

// Gives the node's id to the ports that need an address and have none.
void Instance::prepare(Change& change) {
  std::set<const Port*> ports;
  for (const auto& [port, settings] : change.update.port_settings)
    ports.insert(model_.get<Port>(port));
  for (const auto& [before, after] : change.edits) {
    for (const Row* row : {before, after}) {
      if (row == nullptr || !(is<Lsp>(*row) || is<Port>(*row))) continue;
      stale_ |= in_use_ || needs_arp(row);
      if (is<Lsp>(*row) && needs_arp(row)) ports.insert(model_.find<Port>(as<Lsp>(row)->port));
    }
  }
  for (const Port* port : ports) {
    if (port == nullptr || port->address) continue;
    fastpath::PortSettings settings = port->settings();
    if (std::ranges::any_of(model_.users<Lsp>(*port), needs_arp))
      settings.address = static_cast<std::uint32_t>(node_.identity().node_id);
    change.update.port_settings.emplace_back(port->id, settings);
  }
}

void Instance::follow_model() {
  for (auto& [key, neighbor] : neighbors_) neighbor.lsps.clear();
  vlans_.clear();
  for (const Lsp* lsp : model_.all<Lsp>()) {
    vlans_.emplace(lsp->port, lsp->vlan);
    if (const Ipv4* address = lsp->next_hop_to_resolve())
      neighbors_[{lsp->port, *address, lsp->vlan}].lsps.push_back(lsp->id);
  }
  std::erase_if(neighbors_, [](const auto& each) { return each.second.lsps.empty(); });
  std::erase_if(found_, [&](const auto& each) { return !neighbors_.contains(each.first); });
  in_use_ = !neighbors_.empty() || std::ranges::any_of(model_.all<Port>(), needs_arp);
  stale_ = false;
}

void Instance::tick(Instant now) {
  if (stale_) follow_model();
  Frames frames;
  std::array<int, most_ports> replies{};
  std::array<fastpath::ArpMessage, 256> messages;
  for (std::size_t worker = 0; worker < node_.dataplane().workers(); ++worker) {
    for (const auto& [id, arp] :
         std::span(messages).first(node_.dataplane().inbox(worker).arp.pop(messages))) {
      const Port* port = model_.get<Port>(id);
      const auto reply = port != nullptr ? take(*port, arp) : std::nullopt;
      if (reply && ++replies[id] <= most_frames_a_tick) add_frame(*port, *reply, frames);
    }
  }
  ask(now, frames);
  node_.dataplane().send(frames);
  update_workers();
  log_.tick(now);
}

// Takes a message for the port's address, and returns the reply to it, if any.
std::optional<wire::Arp> Instance::take(const Port& port, wire::Arp arp) {
  // Some ports hide a frame's tag. A message without one may thus be from a neighbour in any VLAN.
  const auto known = neighbors_.lower_bound({port.name, Ipv4{arp.sender}, arp.vlan});
  if (known != neighbors_.end() && known->first.port == port.name &&
      known->first.address == Ipv4{arp.sender} &&
      (known->first.vlan == arp.vlan ||
       (arp.vlan == 0 && node_.dataplane().features(port.id).hides_tags))) {
    arp.vlan = known->first.vlan;
    if (std::exchange(found_[known->first], arp.sender_mac) != arp.sender_mac) {
      known->second.outdated = true;
      log_.note(port,
                fmt::format("next hop {} is at {}", to_string(Ipv4{arp.sender}),
                            config::to_string(arp.sender_mac)),
                false);
    }
  }
  if (arp.reply || (arp.vlan != 0 && !vlans_.contains({port.name, arp.vlan}))) return std::nullopt;
  return wire::Arp{
      .reply = true, .vlan = arp.vlan, .target_mac = arp.sender_mac, .target = arp.sender};
}

// A neighbour that has been replaced has a new address, and shows as a failed LSP.
void Instance::ask(Instant now, Frames& frames) {
  std::array<int, most_ports> requests{};
  // With hundreds of neighbours, the first must wait until the last has had its turn.
  const Duration retry = std::max<Duration>(
      retry_interval, 2 * tick_period * std::ssize(neighbors_) / most_frames_a_tick);
  for (auto& [key, neighbor] : neighbors_) {
    if (now < neighbor.asked + retry) continue;
    const Port& port = *model_.find<Port>(key.port);
    const bool settled =
        found_.contains(key) && tracker_.link(*model_.get<Lsp>(neighbor.lsps[0])).up;
    if ((settled && now < neighbor.asked + refresh_interval) ||
        !node_.dataplane().link_up(port.id) || ++requests[port.id] > most_frames_a_tick)
      continue;
    neighbor.asked = now;
    add_frame(port, {.vlan = key.vlan, .target = static_cast<std::uint32_t>(key.address)}, frames);
  }
}

void Instance::add_frame(const Port& port, wire::Arp arp, Frames& frames) {
  arp.sender = static_cast<std::uint32_t>(port.address.value_or(node_.identity().node_id));
  arp.sender_mac = node_.dataplane().features(port.id).mac;
  const auto frame = wire::encode(arp);
  frames.push_back({port.id, {frame.begin(), frame.end()}});
}

void Instance::update_workers() {
  std::vector<const Row*> lsps;
  for (const auto& [key, neighbor] : neighbors_) {
    if (!neighbor.outdated) continue;
    for (const Id id : neighbor.lsps) lsps.push_back(model_.get<Lsp>(id));
  }
  if (lsps.empty()) return;
  node_.put_again(std::move(lsps));
  for (auto& [key, neighbor] : neighbors_) neighbor.outdated = false;
}

}  // namespace pscd::control::arp
