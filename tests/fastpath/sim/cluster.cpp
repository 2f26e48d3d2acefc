#include "tests/fastpath/sim/cluster.hpp"

#include <map>
#include <set>

#include "tests/fastpath/sim/ports.hpp"

namespace pscd::test {
namespace {

using fastpath::Action;
using psc::Path;

constexpr std::uint16_t client_port = 2;
constexpr Duration cost_of_a_reading = 1us;

wire::Label label_of(std::size_t domain, Path path) {
  return wire::Label{static_cast<std::uint32_t>(10'000 * (1 + ordinal(path)) + domain)};
}

}  // namespace

struct Cluster::Node {
  Instant read_clock() {
    if (clock >= pause_at) {
      clock += pause;
      pause_at = never;
    }
    return clock += cost_of_a_reading;
  }

  Instant clock = test::start;
  Instant pause_at = never;
  Duration pause{};
  std::array<Inbox*, 2> data{};  // by path
  std::array<Inbox*, 2> oam{};
  Client* client = nullptr;
  std::set<wire::Label> cuts;  // of what it sends
  std::map<wire::Label, Instant> last_heartbeat;
  std::vector<std::pair<Path, psc::Orders>> stored;
  std::uint32_t slots = 0;

  fastpath::Ports ports;
  fastpath::LookupTables tables;
  std::optional<fastpath::Wiring> wiring;
  std::optional<fastpath::Worker> worker;
};

// One direction of a path.
class Cluster::Line final : public fastpath::TxQueue {
 public:
  Line(Node& from, Node& to, Path path, const ClusterSettings& settings)
      : from_(from), to_(to), path_(ordinal(path)), settings_(settings) {}

  std::size_t send(std::span<fastpath::Frame> frames) override {
    for (fastpath::Frame frame : frames) {
      from_.clock += settings_.send_cost;
      const wire::Header header = wire::decode_header(fastpath::bytes_of(frame));
      const bool oam = header.is_oam() && header.channel() != wire::Channel::loss;
      if (oam && header.channel() == wire::Channel::continuity)
        from_.last_heartbeat[header.lsp] = from_.clock;
      if (!to_.worker || from_.cuts.contains(header.lsp)) continue;
      Packet& packet = (oam ? to_.oam : to_.data)[path_]->in_flight.emplace_back(
          Packet{from_.clock + settings_.delay, frame->data_len, {}});
      std::memcpy(packet.bytes.data(), fastpath::data_of(frame), packet.size);
    }
    fastpath::free_frames(frames);
    return frames.size();
  }

 private:
  Node& from_;
  Node& to_;
  std::size_t path_;
  const ClusterSettings& settings_;
};

Cluster::Cluster(ClusterSettings settings, std::uint64_t seed)
    : settings_(std::move(settings)),
      random_(seed),
      nodes_{std::make_unique<Node>(), std::make_unique<Node>()} {
  for (const Side side : {A, Z}) {
    Node& node = *nodes_[side];
    for (std::size_t index = 0; index <= client_port; ++index) {
      fastpath::Port& port = *node.ports.emplace_back(std::make_unique<fastpath::Port>());
      port.pool = pool();
      port.state.mtu = 1530;
      port.state.ends_with_peer = settings_.links_end_with_peer;
      port.state.set_link(true);
      if (index == client_port) {
        port.state.client = true;
        port.queues.rx.emplace_back(new Client(node.clock, settings_));
        port.queues.tx.emplace_back(node.client = new Client(node.clock, settings_));
        continue;
      }
      port.queues.rx.emplace_back(node.oam[index] = node.data[index] =
                                      new Inbox(node.clock, settings_));
      if (settings_.oam_queue)
        port.queues.oam_rx.reset(node.oam[index] = new Inbox(node.clock, settings_));
      port.queues.tx.push_back(
          std::make_unique<Line>(node, *nodes_[1 - side], static_cast<Path>(index), settings_));
    }
    node.wiring.emplace(node.ports, node.tables, 1);
  }
  for (const Side side : {A, Z}) start(side);
}

Cluster::~Cluster() = default;

Instant Cluster::clock(Side side) const { return nodes_[side]->clock; }

Duration Cluster::random(Duration most) {
  return Duration{random_() % static_cast<std::uint64_t>(most.count() + 1)};
}

// A pass is run whole, so the other node may be up to one pass behind.
void Cluster::run_for(Duration time) {
  now_ += time;
  for (;;) {
    const auto next = [&](Side side) { return nodes_[side]->worker ? nodes_[side]->clock : never; };
    const Side side = next(A) <= next(Z) ? A : Z;
    if (next(side) >= now_) return;
    Node& node = *nodes_[side];
    const Duration nap = node.worker->pass([&] { return node.read_clock(); });
    const bool hurries = settings_.poll_period && node.worker->behind();
    if (!hurries) node.clock += settings_.poll_period.value_or(nap) + random(10us);
    std::array<Event, 64> events;
    while (node.worker->take_events(events) > 0) continue;
  }
}

void Cluster::flood(Side side, bool on) {
  static_cast<Client&>(*nodes_[side]->ports[client_port]->queues.rx[0]).flooding = on;
}

void Cluster::flood_line(Side side, Path path, bool on) {
  nodes_[side]->data[ordinal(path)]->next_stranger = on ? nodes_[side]->clock : never;
}

std::uint64_t Cluster::overflows(Side side, Path path) const {
  return nodes_[side]->data[ordinal(path)]->lost;
}

void Cluster::cut(std::size_t domain, Path path, Side from, bool on) {
  nodes_[from]->cuts.erase(label_of(domain, path));
  if (on) nodes_[from]->cuts.insert(label_of(domain, path));
}

void Cluster::pause(Side side, Duration length) {
  nodes_[side]->pause_at = nodes_[side]->clock + random(100us);
  nodes_[side]->pause = length;
}

void Cluster::stop(Side side) {
  Node& node = *nodes_[side];
  node.stored.clear();
  for (std::size_t index = 0; index < settings_.domains.size(); ++index)
    node.stored.emplace_back(domain(side, index).active, domain(side, index).orders);
  node.worker.reset();
  for (const Path path : psc::both_paths) {
    for (Inbox* inbox : {node.data[ordinal(path)], node.oam[ordinal(path)]}) {
      inbox->in_flight.clear();
      inbox->ring.clear();
    }
    if (!settings_.links_end_with_peer) continue;
    nodes_[1 - side]->ports[ordinal(path)]->state.set_link(false);
    run_for(random(2ms));
  }
}

void Cluster::start(Side side) {
  Node& node = *nodes_[side];
  node.clock = now_;
  node.slots = 0;
  fastpath::WorkerWiring wiring = node.wiring->of_worker(0);
  wiring.seed = random_();
  node.worker.emplace(wiring, fastpath::PollMode::adaptive, now_);
  for (std::uint32_t index = 0; index < settings_.domains.size(); ++index)
    deploy(node, index, now_ + 2 * stagger * index);
  for (const Path path : {Path::protection, Path::working}) {
    fastpath::PortState& far = nodes_[1 - side]->ports[ordinal(path)]->state;
    if (far.up()) continue;
    far.set_link(true);
    run_for(random(20ms));
  }
}

void Cluster::add_domain(const psc::DomainConfig& config) {
  settings_.domains.push_back(config);
  for (const auto& node : nodes_)
    deploy(*node, static_cast<std::uint32_t>(settings_.domains.size() - 1), node->clock);
}

std::uint32_t Cluster::slot_of(std::size_t domain, Path path) const {
  return static_cast<std::uint32_t>(2 * domain + ordinal(path)) *
         (settings_.own_blocks ? Deadlines::block_size : 1);
}

void Cluster::deploy(Node& node, std::uint32_t domain, Instant start) {
  Shard& shard = node.worker->shard();
  ShardConfig::Domain config{settings_.domains[domain]};
  for (const Path path : psc::both_paths) {
    const std::uint32_t slot = config.lsps[ordinal(path)] = slot_of(domain, path);
    for (; node.slots < slot; ++node.slots)
      shard.put_lsp(node.slots, {.cc_interval = std::nullopt}, node.clock, start);
    const wire::Label label = label_of(domain, path);
    shard.put_lsp(node.slots++,
                  {.port = static_cast<std::uint16_t>(path),
                   .in_label = label,
                   .out_label = label,
                   .cc_interval = settings_.cc_interval},
                  node.clock, start);
    node.tables.set(label, {Action::terminate, {0, slot}});
  }
  if (domain < node.stored.size()) std::tie(config.remembered, config.orders) = node.stored[domain];
  shard.put_domain(domain, config, node.clock, start);
  const wire::Label label{50'000 + domain};
  node.worker->forwarder().put_service(
      domain, {domain, config.lsps, client_port, std::nullopt, label, label}, {});
  node.tables.set(label, {Action::service, {0, domain}});
  node.tables.set(client_port, static_cast<std::uint16_t>(domain + 1),
                  {Action::service, {0, domain}});
}

fastpath::Worker& Cluster::worker(Side side) { return *nodes_[side]->worker; }

psc::Verdict Cluster::command(Side side, std::size_t domain, psc::Command command) {
  return worker(side).shard().command(static_cast<std::uint32_t>(domain), command,
                                      nodes_[side]->clock);
}

psc::DomainStatus Cluster::domain(Side side, std::size_t domain) {
  return worker(side).shard().domain_status(static_cast<std::uint32_t>(domain));
}

oam::LspStatus Cluster::lsp(Side side, std::size_t domain, Path path) {
  return worker(side).shard().lsp_status(slot_of(domain, path));
}

Duration Cluster::since_heartbeat(Side side, std::size_t domain, Path path) const {
  return nodes_[side]->clock - nodes_[side]->last_heartbeat.at(label_of(domain, path));
}

std::uint64_t Cluster::delivered(Side side) const { return nodes_[side]->client->delivered; }

}  // namespace pscd::test
