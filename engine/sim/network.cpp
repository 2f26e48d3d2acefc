#include "engine/sim/network.hpp"

#include <utility>

#include "engine/sim/service.hpp"

namespace pscd::sim {

using psc::Path;

// A path's number is also that of its port and its LSP.
class Network::Node final : public Outputs {
 public:
  Node(End end, Observer& observer, const ShardConfig& config, const NodeSettings& settings,
       Flow& incoming, Instant now)
      : end_(end),
        observer_(observer),
        shard(config, *this, now),
        service(settings.hitless ? std::optional(settings.merging) : std::nullopt,
                settings.domain.mode == psc::Mode::aps, incoming, *this) {}

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool) override {
    outbox.emplace_back(static_cast<Path>(port), std::vector<std::uint8_t>(size + 4));
    return outbox.back().second.data();
  }
  void report(const Event& event) override {
    if (!std::holds_alternative<RestartStateChanged>(event.what)) observer_.happened(end_, event);
  }

 private:
  End end_;
  Observer& observer_;

 public:
  std::vector<std::pair<Path, std::vector<std::uint8_t>>> outbox;
  Shard shard;
  Service service;
};

Network::Network(const std::array<NodeSettings, 2>& settings, std::uint64_t seed,
                 Observer& observer)
    : settings_(settings), observer_(observer), random_(seed) {
  for (const End end : both_ends) start(end, Path::working);
}

Network::~Network() = default;

void Network::start(End end, Path remembered) {
  const NodeSettings& settings = settings_[ordinal(end)];
  ShardConfig config;
  config.seed = random_();
  for (const Path path : psc::both_paths) {
    const auto number = static_cast<std::uint16_t>(path);
    const auto label = [&](End at) { return wire::Label(100U + 10U * unsigned(at) + number); };
    config.lsps.push_back({.id = number,
                           .port = number,
                           .in_label = label(end),
                           .out_label = label(other(end)),
                           .cc_interval = settings.cc_interval,
                           .measure = settings.domain.mode == psc::Mode::aps,
                           .degrade_rule = settings.degrade_rule});
  }
  config.domains.push_back({settings.domain, {0, 1}, remembered});
  nodes_[ordinal(end)] =
      std::make_unique<Node>(end, observer_, config, settings, flows_[ordinal(other(end))], now_);
}

Shard& Network::shard(End end) const { return nodes_[ordinal(end)]->shard; }

Instant Network::next_deadline(End end) const {
  return std::min(shard(end).next_deadline(), nodes_[ordinal(end)]->service.next_deadline());
}

void Network::run_for(Duration time) {
  for (const Instant stop = now_ + time;;) {
    const Instant arrival = in_flight_.empty() ? never : in_flight_.begin()->first;
    const Instant data = std::ranges::min(next_data_);
    const Instant next = std::min({arrival, data, next_deadline(End::A), next_deadline(End::Z)});
    now_ = std::clamp(next, now_, stop);
    if (next > stop) return;
    if (arrival <= now_) {
      deliver(in_flight_.extract(in_flight_.begin()).mapped());
    } else if (data <= now_) {
      for (const End end : both_ends) send_data(end);
    } else {
      for (const End end : both_ends) shard(end).poll(now_, now_);
    }
    for (const End end : both_ends) transmit(end);
  }
}

psc::Verdict Network::command(End end, psc::Command command) {
  const psc::Verdict verdict = shard(end).command(0, command, now_);
  transmit(end);
  return verdict;
}

void Network::indicate(End end, Path path, Defect defect, bool on) {
  shard(end).indicate(static_cast<std::uint32_t>(path), defect, on, now_);
  transmit(end);
}

void Network::restart(End end, bool remember) {
  start(end, remember ? domain(end).active : Path::working);
  transmit(end);
}

psc::DomainStatus Network::domain(End end) const { return shard(end).domain_status(0); }

oam::LspStatus Network::lsp(End end, Path path) const {
  return shard(end).lsp_status(static_cast<std::uint32_t>(path));
}

// Puts on the wire whatever the node's last input produced.
void Network::transmit(End from) {
  nodes_[ordinal(from)]->service.poll(shard(from).selector(0), now_);
  const Path active = shard(from).selector(0).active();
  if (std::exchange(selected_[ordinal(from)], active) != active) {
    observer_.selected(now_, from, active);
  }
  for (auto& [path, frame] : std::exchange(nodes_[ordinal(from)]->outbox, {})) {
    std::optional<wire::Psc> psc;
    if (wire::decode_header(frame).channel() == wire::Channel::psc) {
      psc = wire::decode_psc(wire::Bytes(frame).subspan(wire::header_size));
    }
    const bool launched = launch(from, path, std::move(frame));
    if (psc) observer_.sent(now_, from, psc->message, !launched);
  }
}

bool Network::launch(End from, Path path, std::vector<std::uint8_t> oam, Flow::Frame* data) {
  const Fibre& way = fibre(path, from);
  if (way.cut || chance(way.loss) || (data != nullptr && chance(way.data_loss))) return false;
  const auto spread = static_cast<std::uint64_t>(way.jitter.count()) + 1;
  const Duration delay = way.delay + Duration{random_() % spread};
  in_flight_.emplace(now_ + delay, InFlight{other(from), path, std::move(oam), data});
  return true;
}

void Network::deliver(const InFlight& arrival) {
  const auto number = static_cast<std::uint16_t>(arrival.path);
  if (arrival.data != nullptr) {
    Node& node = *nodes_[ordinal(arrival.to)];
    ++node.shard.forwarding(number).received.frames;
    return node.service.receive(*arrival.data, arrival.path, node.shard.selector(0), now_);
  }
  shard(arrival.to)
      .receive(number, number, wire::decode_header(arrival.oam).channel(),
               wire::Bytes(arrival.oam).subspan(wire::header_size), now_);
}

void Network::send_data(End from) {
  Instant& due = next_data_[ordinal(from)];
  if (due > now_) return;
  due += settings_[ordinal(from)].frame_interval;
  Node& node = *nodes_[ordinal(from)];
  Flow& flow = flows_[ordinal(from)];
  const Selector selector = node.shard.selector(0);
  Flow::Frame& frame = flow.send(node.service.take_word(), selector.bridges(Path::working) +
                                                               selector.bridges(Path::protection));
  for (const Path path : psc::both_paths) {
    if (!selector.bridges(path)) continue;
    ++node.shard.forwarding(static_cast<std::uint32_t>(path)).sent.frames;
    if (!launch(from, path, {}, &frame)) flow.drop(frame);
  }
}

// std::bernoulli_distribution would give different runs with different standard libraries.
bool Network::chance(double probability) {
  return probability > 0 && static_cast<double>(random_() >> 11) * 0x1p-53 < probability;
}

}  // namespace pscd::sim
