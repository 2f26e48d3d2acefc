// Several shards in virtual time, joined port to port. Node 0 and node 1 are the end points, and
// any others are transit nodes, whose labels the mesh swaps for them.
#pragma once

#include <gtest/gtest.h>

#include <map>

#include "engine/shard.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

class Mesh : public testing::Test {
 protected:
  enum : std::uint16_t { a, z };
  enum : std::uint16_t { w, p };
  static constexpr Duration delay = 50us;
  static constexpr Duration detection = 9900us;

  struct Sent {
    Instant at;
    std::uint16_t port;
    Buffer bytes;
  };

  struct Node final : Outputs {
    std::uint8_t* frame(std::uint16_t port, std::size_t size, bool) override {
      if (room == 0) return nullptr;
      --room;
      return urgent_frame(port, size);
    }
    std::uint8_t* urgent_frame(std::uint16_t port, std::size_t size) override {
      return outbox.emplace_back(Sent{{}, port, Buffer(std::max<std::size_t>(size, 64))})
          .bytes.data();
    }
    void report(const Event& event) override { events.push_back(event); }

    ShardConfig config;
    std::array<oam::SectionConfig, 2> sections{};
    std::vector<oam::TransitConfig> transits;
    std::array<std::pair<std::uint16_t, std::uint16_t>, 2> peers{};  // by port: a node and its port
    std::array<bool, 2> muted{};
    std::size_t room = SIZE_MAX;  // for how many more frames, its sections' aside
    std::optional<Shard> shard;
    Instant paused_until{};
    std::deque<Sent> outbox;
    std::deque<Sent> inbox;
    std::vector<Sent> log;  // all that it has sent but its sections' checks
    std::vector<Event> events;
  };

  // `hops` gives the transit nodes on working and on protection. An LSP has one label throughout,
  // which is 100 more than its slot at an end point. With `shared`, the domains are one 1:n group.
  void plan(std::uint32_t domains, std::array<int, 2> hops = {}, bool shared = false) {
    nodes.resize(2);
    for (const std::uint16_t end : {a, z}) {
      ShardConfig& config = nodes[end].config;
      for (std::uint32_t slot = 0; slot < 2 * domains; ++slot)
        config.lsps.push_back(lsp(slot, slot % 2));
      for (std::uint32_t n = 0; n < domains; ++n) {
        config.domains.push_back({{.id = n}, {2 * n, shared ? 1 : 2 * n + 1}});
        if (!shared) continue;
        config.domains.back().config.type = psc::ProtectionType::one_to_n;
        config.domains.back().config.member = static_cast<std::uint8_t>(n + 1);
      }
    }
    for (const std::uint16_t path : {w, p}) {
      std::pair<std::uint16_t, std::uint16_t> last{a, path};
      for (int hop = 0; hop < hops[path]; ++hop) {
        const auto number = static_cast<std::uint16_t>(nodes.size());
        Node& node = nodes.emplace_back();
        for (std::uint32_t n = 0; n < domains; ++n) {
          for (const std::uint32_t side : {0U, 1U})
            node.config.lsps.push_back(lsp(2 * n + path, side));
          node.transits.push_back(
              {{{{2 * n, 70U + number * 2U, 1us}, {2 * n + 1, 71U + number * 2U, 1us}}}});
        }
        link(last, {number, 0});
        last = {number, 1};
      }
      link(last, {z, path});
    }
    for (std::uint32_t number = 0; number < nodes.size(); ++number) {
      for (std::uint32_t port = 0; port < 2; ++port)
        nodes[number].sections[port] = {.cc_interval = 3300us, .mep_id = {0, number + 1, port + 1}};
    }
  }

  void boot(std::size_t number) {
    Node& node = nodes[number];
    ShardConfig config = node.config;
    config.seed = ++seed;
    config.domains.clear();
    node.inbox.clear();
    Shard& made = node.shard.emplace(config, node, now);
    for (const std::uint16_t port : {w, p}) made.put_section(port, node.sections[port], now);
    for (std::uint32_t n = 0; n < node.config.domains.size(); ++n)
      made.put_domain(n, node.config.domains[n], now, now);
    for (const oam::TransitConfig& transit : node.transits) made.put_transit(transit, now);
  }

  void settle() {
    for (std::size_t number = 0; number < nodes.size(); ++number) boot(number);
    run(300ms);
    for (Node& node : nodes) {
      node.log.clear();
      node.events.clear();
    }
  }

  // It keeps what its store would.
  void stop(std::size_t number) {
    Node& node = nodes[number];
    for (std::uint32_t n = 0; n < node.config.domains.size(); ++n) {
      node.config.domains[n].remembered = domain(number, n).active;
      node.config.domains[n].orders = domain(number, n).orders;
    }
    node.shard.reset();
  }

  void pause(std::size_t number, Duration length) {
    nodes[number].paused_until = now + length;
    run(length - 1ns);
    shard(number).discount_pause(length, now + 1ns);
    run(1ns);
  }

  void cut(std::size_t number, std::uint16_t port, bool on = true) {
    const auto [peer, its_port] = nodes[number].peers[port];
    nodes[number].muted[port] = nodes[peer].muted[its_port] = on;
  }

  void run(Duration time) {
    for (const Instant until = now + time;;) {
      Instant next = never;
      for (Node& node : nodes) flush(node);
      for (const Node& node : nodes) {
        if (!node.shard) continue;
        const Instant arrival = node.inbox.empty() ? never : node.inbox.front().at;
        next = std::min(
            next, std::max(node.paused_until, std::min(arrival, node.shard->next_deadline())));
      }
      now = std::clamp(next, now, until);
      if (next > until) return;
      for (Node& node : nodes) {
        if (!node.shard || now < node.paused_until) continue;
        for (; !node.inbox.empty() && node.inbox.front().at <= now; node.inbox.pop_front())
          receive(node, node.inbox.front());
        if (node.shard->next_deadline() <= now) node.shard->poll(now, now);
      }
    }
  }

  Shard& shard(std::size_t number) { return *nodes[number].shard; }
  psc::DomainStatus domain(std::size_t end, std::uint32_t n = 0) {
    return shard(end).domain_status(n);
  }
  Defects defects(std::size_t end, std::uint32_t slot) {
    return shard(end).lsp_status(slot).defects;
  }
  std::uint32_t switchovers() {
    std::uint32_t sum = 0;
    for (std::uint32_t n = 0; n < nodes[a].config.domains.size(); ++n)
      sum += domain(a, n).switchovers + domain(z, n).switchovers;
    return sum;
  }

  std::deque<Node> nodes;
  Instant now = start;
  std::uint64_t seed = 0;
  std::optional<Duration> lsp_interval;

 private:
  oam::LspConfig lsp(std::uint32_t number, std::uint32_t port) const {
    const wire::Label label{100 + number};
    return {.id = number,
            .port = static_cast<std::uint16_t>(port),
            .in_label = label,
            .out_label = label,
            .cc_interval = nodes.size() > 2 ? std::nullopt : lsp_interval};
  }

  void link(std::pair<std::uint16_t, std::uint16_t> one,
            std::pair<std::uint16_t, std::uint16_t> other) {
    nodes[one.first].peers[one.second] = other;
    nodes[other.first].peers[other.second] = one;
  }

  void flush(Node& node) {
    for (Sent& frame : std::exchange(node.outbox, {})) {
      if (!wire::is_section_oam(frame.bytes)) node.log.push_back({now, frame.port, frame.bytes});
      const auto [peer, port] = node.peers[frame.port];
      if (!node.muted[frame.port] && nodes[peer].shard)
        nodes[peer].inbox.push_back({now + delay, port, std::move(frame.bytes)});
    }
  }

  void receive(Node& node, Sent& frame) const {
    const wire::Bytes bytes = frame.bytes;
    if (wire::is_section_oam(bytes)) {
      const wire::Channel channel{wire::load16(&bytes[wire::section_header_size - 2])};
      node.shard->receive_on_section(frame.port, channel, bytes.subspan(wire::section_header_size),
                                     now);
    } else if (!node.transits.empty()) {
      node.outbox.push_back(
          {now, static_cast<std::uint16_t>(1 - frame.port), std::move(frame.bytes)});
    } else {
      const wire::Header header = wire::decode_header(bytes);
      node.shard->receive(static_cast<std::uint32_t>(header.lsp) - 100, frame.port,
                          header.channel(), bytes.subspan(wire::header_size), now);
    }
  }
};

}  // namespace pscd::test
