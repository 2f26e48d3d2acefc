// A shard with one domain, and a far end that the test plays. LSP 0 is working and uses port 0;
// LSP 1 is protection and uses port 1.
#pragma once

#include <gtest/gtest.h>

#include <deque>

#include "engine/shard.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

class ShardTest : public testing::Test, public Outputs {
 protected:
  static constexpr std::uint16_t working = 0;
  static constexpr std::uint16_t protection = 1;
  static constexpr Duration interval = 3300us;

  struct Frame {
    Instant at;
    std::uint16_t port;
    bool with_data;
    Buffer bytes;

    wire::Bytes message() const { return wire::Bytes(bytes).subspan(wire::header_size); }
  };

  ShardTest() {
    for (const std::uint16_t lsp : {working, protection}) {
      config.lsps.push_back({.id = 10U + lsp,
                             .port = lsp,
                             .in_label = wire::Label{100U + lsp},
                             .out_label = wire::Label{200U + lsp}});
    }
    config.domains.push_back({.config = {.id = 7}, .lsps = {working, protection}});
  }

  void build() { shard.emplace(config, *this, now); }

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) override {
    if (full[port]) return nullptr;
    frames.push_back({now, port, with_data, Buffer(std::max<std::size_t>(size, 64), 0xaa)});
    return frames.back().bytes.data();
  }
  void report(const Event& event) override { events.push_back(event); }

  static wire::Bfd peer(std::uint16_t lsp, wire::BfdState state) {
    const std::uint32_t rate = state == wire::BfdState::up ? 3300 : 1'000'000;
    return {.state = state,
            .my_discriminator = 900U + lsp,
            .your_discriminator = 100U + lsp,
            .desired_tx_us = rate,
            .required_rx_us = rate};
  }

  Drop deliver(std::uint16_t lsp, wire::Channel channel, const auto&... message) {
    Buffer bytes(64);
    wire::encode(message..., bytes.data());
    return shard->receive(lsp, lsp, channel, bytes, now);
  }

  // From now on the far end repeats `packet`, every 3.3 ms if it is up and else every second.
  void keep_sending(std::uint16_t lsp, const wire::Bfd& packet) {
    repeated[lsp] = packet;
    next_repeat[lsp] = now + packet.desired_tx_us * 1us;
    EXPECT_EQ(deliver(lsp, wire::Channel::continuity, packet), Drop::none);
  }

  // The far end's last packet arrives now.
  void cut(std::uint16_t lsp) {
    keep_sending(lsp, repeated[lsp]);
    next_repeat[lsp] = never;
  }

  void bring_up(std::uint16_t lsp) {
    deliver(lsp, wire::Channel::continuity, peer(lsp, wire::BfdState::init));
    run(0s);
    wire::Bfd answer = peer(lsp, wire::BfdState::up);
    answer.final = true;
    deliver(lsp, wire::Channel::continuity, answer);
    keep_sending(lsp, peer(lsp, wire::BfdState::up));
  }

  // Both sessions up, and the start forgotten.
  void settle() {
    build();
    bring_up(working);
    bring_up(protection);
    run(100ms);
    frames.clear();
    events.clear();
  }

  // Polls only when the shard asks for it, so a deadline that it fails to announce is missed.
  void run(Duration time) {
    const Instant until = now + time;
    for (;;) {
      const Instant next = std::min({shard->next_deadline(), next_repeat[0], next_repeat[1]});
      if (next > until) break;
      now = std::max(now, next);
      for (const std::uint16_t lsp : {working, protection}) {
        if (next_repeat[lsp] <= now) keep_sending(lsp, repeated[lsp]);
      }
      if (shard->next_deadline() <= now) shard->poll(now, now);
    }
    now = until;
  }

  std::vector<Frame> sent(std::uint16_t port, wire::Channel channel) const {
    std::vector<Frame> found;
    for (const Frame& one : frames) {
      if (one.port == port && wire::decode_header(one.bytes).channel() == channel) {
        found.push_back(one);
      }
    }
    return found;
  }

  void hear(wire::Message message) {
    const psc::DomainConfig& domain = config.domains[0].config;
    wire::Psc packet{message, domain.type, domain.revertive};
    if (domain.mode == psc::Mode::aps) packet.capabilities = wire::aps_capabilities;
    deliver(protection, wire::Channel::psc, packet);
  }

  psc::DomainStatus status() const { return shard->domain_status(0); }
  Defects defects(std::uint16_t lsp) const { return shard->lsp_status(lsp).defects; }
  psc::State state() const { return shard->domain_status(0).state; }

  ShardConfig config;
  Instant now = start;
  std::deque<Frame> frames;
  std::vector<Event> events;
  std::array<bool, most_ports> full{};
  std::array<wire::Bfd, 2> repeated{};
  std::array<Instant, 2> next_repeat{never, never};
  std::optional<Shard> shard;
};

}  // namespace pscd::test
