// Workers with real packet buffers, on ports whose queues the test fills and empties.
#pragma once

#include <gtest/gtest.h>

#include <deque>

#include "fastpath/setup/wiring.hpp"
#include "fastpath/worker/worker.hpp"
#include "tests/engine/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::test {

using namespace fastpath;

inline Frame to_frame(const Buffer& bytes) {
  Frame frame = rte_pktmbuf_alloc(pool());
  std::ranges::copy(bytes, rte_pktmbuf_append(frame, static_cast<std::uint16_t>(bytes.size())));
  return frame;
}

inline Buffer take_bytes(Frame frame) {
  Buffer bytes(data_of(frame), data_of(frame) + frame->data_len);
  rte_pktmbuf_free(frame);
  return bytes;
}

inline Buffer operator+(Buffer head, const Buffer& tail) {
  head.insert(head.end(), tail.begin(), tail.end());
  return head;
}

struct FakeQueue final : RxQueue, TxQueue {
  std::size_t receive(std::span<Frame> into) override {
    std::size_t count = 0;
    for (; count < into.size() && !frames.empty() && !no_buffers; frames.pop_front()) {
      into[count++] = to_frame(frames.front());
    }
    return count;
  }
  std::size_t send(std::span<Frame> offered) override {
    const std::size_t count = std::min(offered.size(), room - std::min(room, frames.size()));
    for (Frame frame : offered.first(count)) frames.push_back(take_bytes(frame));
    return count;
  }
  std::size_t depth() const override { return 1024; }
  bool copies() const override { return copying; }
  bool starved() const override { return no_buffers; }

  std::deque<Buffer> frames;
  std::size_t room = 1'000'000;
  bool no_buffers = false;
  bool copying = true;
};

struct FakePort final : Port {
  FakePort() {
    queues.rx.emplace_back(in = new FakeQueue);
    queues.tx.emplace_back(out = new FakeQueue);
    pool = test::pool();
    state.mtu = 1530;
    state.set_link(true);
  }

  FakeQueue* in;
  FakeQueue* out;
};

class BufferTest : public testing::Test {
 protected:
  ~BufferTest() override { EXPECT_EQ(rte_mempool_in_use_count(pool()), 0U) << "buffers leaked"; }
};

// Domain n has the labels 0x100 + n on working, 0x200 + n on protection, and 0x500 + n for its
// service, which is VLAN n + 1. Domains go to the workers in turn.
class Rig : public BufferTest {
 protected:
  enum : std::uint16_t { w, p, c };

  void build(std::size_t worker_count, std::uint32_t domains, const psc::DomainConfig& config = {},
             std::optional<Duration> cc_interval = std::nullopt) {
    for (int i = 0; i < (extra_client ? 4 : 3); ++i) ports.push_back(std::make_unique<FakePort>());
    for (int i = 1; i < client_queues; ++i)
      port(c).queues.rx.push_back(std::make_unique<FakeQueue>());
    for (const std::uint16_t path : {w, p}) port(path).out->copying = copying[path];
    for (std::size_t id = c; id < ports.size(); ++id) port(id).state.client = true;
    wiring.emplace(ports, tables, worker_count);
    for (std::size_t i = 0; i < worker_count; ++i) {
      workers.push_back(std::make_unique<Worker>(wiring->of_worker(i), PollMode::adaptive, now));
    }
    for (std::uint32_t n = 0; n < domains; ++n) {
      Worker& owner = *workers[n % worker_count];
      const auto slot = static_cast<std::uint32_t>(n / worker_count);
      const std::array lsps{2 * slot, 2 * slot + 1};
      for (const std::uint16_t path : {w, p}) {
        const wire::Label label{0x100U * (path + 1U) + n};
        owner.shard().put_lsp(
            lsps[path],
            {.port = path, .in_label = label, .out_label = label, .cc_interval = cc_interval}, now,
            now);
        tables.set(label, {Action::terminate, {owner.number(), lsps[path]}});
      }
      owner.shard().put_domain(slot, {config, lsps}, now, now);
      const wire::Label label{0x500 + n};
      owner.forwarder().put_service(
          slot, {slot, lsps, c, std::nullopt, label, label, 0, config.mode == psc::Mode::aps}, now);
      tables.set(label, {Action::service, {owner.number(), slot}});
      tables.set(c, static_cast<std::uint16_t>(n + 1), {Action::service, {owner.number(), slot}});
    }
    run(20ms);
    for (const std::uint16_t path : {w, p}) port(path).out->frames.clear();
  }

  FakePort& port(std::size_t index) { return static_cast<FakePort&>(*ports[index]); }
  void pass(std::size_t worker) {
    workers[worker]->pass([&] { return now; });
  }
  void run(Duration time) {
    for (const Instant end = now + time; now < end; now += 100us) {
      for (std::size_t worker = 0; worker < workers.size(); ++worker) pass(worker);
    }
  }
  std::uint64_t dropped(std::size_t index, Drop reason) const {
    std::uint64_t sum = 0;
    for (const auto& worker : workers) sum += worker->port(index).counters.drops[ordinal(reason)];
    return sum;
  }

  static Buffer client_frame(std::uint32_t domain, std::size_t size = 64) {
    Buffer frame = hex("020000000002 020000000001 8100 0000 88b5");
    wire::store16(&frame[14], static_cast<std::uint16_t>(domain + 1));
    frame.resize(size, 0x5a);
    return frame;
  }
  static Buffer data_frame(std::uint16_t path, std::uint32_t domain, std::uint16_t sequence = 0) {
    Buffer head = hex("01005e900000 000000000000 8847 00000000 00000000 00000000");
    wire::store32(&head[14], (0x100U * (path + 1U) + domain) << 12 | 0x0ff);
    wire::store32(&head[18], (0x500 + domain) << 12 | 0x1ff);
    wire::store16(&head[24], sequence);
    return head + client_frame(domain);
  }
  static Buffer oam_frame(std::uint16_t path, std::uint32_t domain, wire::Channel channel,
                          const auto& message) {
    Buffer frame = hex("01005e900000 000000000000 8847");
    frame.resize(100);
    wire::encode_channel(frame.data(), wire::Label{0x100U * (path + 1U) + domain}, channel);
    wire::encode(message, &frame[wire::header_size]);
    return frame;
  }

  std::array<bool, 2> copying{true, true};  // by path: its port is not a NIC
  bool extra_client = false;                // port 3
  int client_queues = 1;
  Instant now = start;
  Ports ports;
  LookupTables tables;
  std::optional<Wiring> wiring;
  std::vector<std::unique_ptr<Worker>> workers;
};

}  // namespace pscd::test
