// The cost of the smallest steps, with everything in the cache.
#include <benchmark/benchmark.h>

#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/worker/forwarder.hpp"

namespace pscd::bench {
namespace {

using namespace fastpath;
using benchmark::DoNotOptimize;
using Buffer = std::array<std::uint8_t, 64>;

template <typename Message>
void encode(benchmark::State& state, Message message) {
  Buffer bytes{};
  while (state.KeepRunning()) {
    DoNotOptimize(message);
    wire::encode(message, bytes.data());
    DoNotOptimize(bytes);
  }
}

template <typename Message, typename Decode>
void decode(benchmark::State& state, Message message, Decode read) {
  Buffer bytes{};
  wire::encode(message, bytes.data());
  if (!read(bytes)) state.SkipWithError("the message is refused");
  while (state.KeepRunning()) {
    DoNotOptimize(bytes);
    DoNotOptimize(read(bytes));
  }
}

const wire::Bfd bfd{.my_discriminator = 1, .desired_tx_us = 3300, .required_rx_us = 3300};
const wire::Psc psc{.message = {wire::Request::SF, 1, 1}, .capabilities = wire::aps_capabilities};
const wire::Measurement loss = oam::LossMeter::query(1, {}, 1s);

BENCHMARK_CAPTURE(encode, bfd, bfd);
BENCHMARK_CAPTURE(decode, bfd, bfd, wire::decode_bfd);
BENCHMARK_CAPTURE(encode, psc, psc);
BENCHMARK_CAPTURE(decode, psc, psc, wire::decode_psc);
BENCHMARK_CAPTURE(encode, loss, loss);
BENCHMARK_CAPTURE(decode, loss, loss, [](wire::Bytes bytes) {
  return wire::decode_measurement(wire::Channel::loss, bytes);
});

void decode_labels(benchmark::State& state) {
  Buffer bytes{};
  wire::encode_ethernet(bytes.data(), {}, {});
  wire::encode_channel(bytes.data(), wire::Label{100}, wire::Channel::psc);
  while (state.KeepRunning()) {
    DoNotOptimize(bytes);
    DoNotOptimize(wire::decode_header(bytes));
  }
}
BENCHMARK(decode_labels);

// Normal to protecting failure.
void state_transition(benchmark::State& state) {
  const psc::Machine normal(psc::Mode::aps, psc::ProtectionType::one_to_one, true);
  while (state.KeepRunning()) {
    psc::Machine machine = normal;
    machine.signal_fail(psc::Path::working, true);
    DoNotOptimize(machine.message());
  }
}
BENCHMARK(state_transition);

struct Sink final : Outputs, TxQueue {
  std::uint8_t* frame(std::uint16_t, std::size_t, bool) override { return nullptr; }
  void report(const Event&) override {}
  std::size_t send(std::span<Frame> frames) override { return frames.size(); }
};

// 64 frames into a pseudowire and out of it again, which leaves them as they were.
void burst_pushed_and_popped(benchmark::State& state) {
  static rte_mempool* const pool = [] {
    start_eal({}, {}, {.megabytes = 64});
    const PortPlan plan{.spec = {}, .mtu = 1500, .buffers = burst_size};
    static Pools pools({plan}, 1);
    static const Pools::Lease lease = pools.lease(plan);
    return lease.get();
  }();
  constexpr wire::Label lsp{100};
  constexpr wire::Label pseudowire{500};
  Sink sink;
  Shard shard({.lsps = {{.in_label = lsp, .out_label = lsp}, {}}, .domains = {{{}, {0, 1}}}}, sink,
              Instant{});
  LookupTables tables;
  tables.set(lsp, {Action::terminate, {}});
  tables.set(pseudowire, {Action::service, {}});
  tables.set(0, VlanSet::rest, {Action::service, {}});
  merge::MergeTable merges(1, 0, sink);
  Forwarder forwarder(0, tables, shard, merges, {});
  WorkerPorts& ports = forwarder.ports();
  ports.connect(0, {&sink, &sink, pool});
  ports[0].set_drop_reason(Drop::none);
  ports[0].set_longest_frame(1500);
  forwarder.put_service(0, {.lsps = {0, 1}, .out_label = pseudowire}, {});

  std::array<Frame, burst_size> burst{};
  for (Frame& frame : burst) {
    frame = rte_pktmbuf_alloc(pool);
    frame->port = 0;
    std::fill_n(rte_pktmbuf_append(frame, 64), 64, 0);
  }
  while (state.KeepRunning()) {
    forwarder.from_client(burst, {});
    ports.flush({});
    forwarder.from_network(burst, {});
    ports.flush({});
  }
  if (ports[0].counters.sent.frames !=
      2 * burst_size * static_cast<std::size_t>(state.iterations())) {
    return state.SkipWithError("frames were dropped");
  }
  free_frames(burst);
}
BENCHMARK(burst_pushed_and_popped);

}  // namespace
}  // namespace pscd::bench

BENCHMARK_MAIN();
