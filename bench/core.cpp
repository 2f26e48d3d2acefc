// What libpsc-core costs a host, through its shared library. The argument is the number of domains.
// Each figure is for one packet.
#include <benchmark/benchmark.h>
#include <psc_core.h>

#include <array>
#include <chrono>
#include <cstring>
#include <random>
#include <span>
#include <vector>

namespace {

using benchmark::DoNotOptimize;
using Clock = std::chrono::steady_clock;

// Two cores whose checks have all come up. LSPs 2n and 2n + 1 are the paths of domain n.
class CorePair {
 public:
  struct Message {
    std::uint32_t lsp;
    std::uint16_t port;
    std::uint16_t length;
    std::array<std::uint8_t, 56> bytes;
  };

  explicit CorePair(const benchmark::State& state, std::uint16_t type = PSC_CORE_ONE_FOR_ONE)
      : domains(static_cast<std::uint32_t>(state.range(0))) {
    for (psc_core*& core : cores) {
      const psc_core_config config{.size = sizeof config,
                                   .lsps = 2 * domains,
                                   .domains = domains,
                                   .merges = domains,
                                   .seed = &core == cores.data()};
      psc_core_create(&config, now, &core);
      for (std::uint32_t n = 0; n < domains; ++n) {
        for (std::uint32_t port = 0; port < 2; ++port) {
          const psc_core_lsp lsp{.size = sizeof lsp, .port = port, .in_label = 16 + 2 * n + port};
          psc_core_lsp_put(core, 2 * n + port, &lsp, now);
        }
        const psc_core_domain domain{
            .size = sizeof domain, .working = 2 * n, .protection = 2 * n + 1, .type = type};
        psc_core_domain_put(core, n, &domain, now);
      }
    }
    while (now < 200'000'000) {
      now += step;
      for (const bool end : {false, true}) receive(!end, send(end));
    }
  }
  CorePair(const CorePair&) = delete;
  ~CorePair() {
    for (psc_core* core : cores) psc_core_destroy(core);
  }

  // Polls until nothing is due, and copies each message out as a host would.
  std::span<const Message> send(bool end) {
    std::size_t count = 0;
    do {
      psc_core_poll(cores[end], now, now);
      while (const psc_core_oam* oam = psc_core_next_oam(cores[end])) {
        Message& copy = sent_[count++];
        copy.lsp = oam->lsp;
        copy.port = oam->port;
        copy.length = oam->length;
        std::memcpy(copy.bytes.data(), oam->message, oam->length);
      }
      while (psc_core_next_event(cores[end]) != nullptr) ++events;
    } while (psc_core_deadline(cores[end]) <= now);
    return {sent_.data(), count};
  }
  void receive(bool end, std::span<const Message> messages) {
    for (const Message& each : messages)
      drops +=
          psc_core_receive(cores[end], each.lsp, each.port, each.bytes.data(), each.length, now);
  }

  static constexpr std::int64_t step = 500'000;  // between two turns of a host's loop
  const std::uint32_t domains;
  std::array<psc_core*, 2> cores{};
  std::int64_t now = 0;
  std::uint64_t events = 0;
  std::uint64_t drops = 0;

 private:
  std::vector<Message> sent_ = std::vector<Message>(8UL * domains);
};

std::vector<std::uint32_t> random_domains(std::uint32_t count) {
  std::vector<std::uint32_t> order(1U << 16);
  std::mt19937 random(1);
  for (std::uint32_t& domain : order) domain = static_cast<std::uint32_t>(random() % count);
  return order;
}

// Reads the selector of a domain chosen at random, and counts the packet on the path that it names.
void core_data_packet(benchmark::State& state) {
  const CorePair pair(state);
  const std::uint16_t* selectors = psc_core_selectors(pair.cores[0]);
  psc_core_counts* counts = psc_core_thread_counts(pair.cores[0], 0);
  const auto order = random_domains(pair.domains);
  while (state.KeepRunningBatch(static_cast<std::int64_t>(order.size()))) {
    for (const std::uint32_t domain : order) {
      const unsigned selector = psc_core_select(selectors, domain);
      if ((selector & PSC_CORE_SEND_WORKING) != 0) psc_core_count(&counts[2UL * domain].sent, 1);
      if ((selector & PSC_CORE_SEND_PROTECTION) != 0)
        psc_core_count(&counts[2UL * domain + 1].sent, 1);
    }
  }
  if (counts[2UL * order[0]].sent == 0) state.SkipWithError("the selectors chose no path");
}
BENCHMARK(core_data_packet)->Arg(64)->Arg(4096);

// Each copy of a hitless service's frame.
void core_merged_packet(benchmark::State& state) {
  const CorePair pair(state, PSC_CORE_ONE_PLUS_ONE);
  psc_core* core = pair.cores[0];
  for (std::uint32_t n = 0; n < pair.domains; ++n) {
    const psc_core_merge merge{.size = sizeof merge, .domain = n};
    psc_core_merge_put(core, n, &merge, pair.now);
  }
  const auto order = random_domains(pair.domains);
  std::vector<std::uint32_t> words(pair.domains);
  std::int64_t delivered = 0;
  while (state.KeepRunningBatch(2 * static_cast<std::int64_t>(order.size()))) {
    for (const std::uint32_t merge : order) {
      const std::uint32_t word = words[merge]++ % (1U << 28);
      for (const psc_core_path path : {PSC_CORE_WORKING, PSC_CORE_PROTECTION})
        delivered +=
            psc_core_merge_offer(core, merge, path, word, nullptr, pair.now) == PSC_CORE_DELIVER;
    }
  }
  if (2 * delivered != state.iterations()) state.SkipWithError("not every frame came out once");
}
BENCHMARK(core_merged_packet)->Arg(64)->Arg(4096);

// Both ends run in virtual time, and only one end's sending or receiving is timed. The sending
// includes every poll, and so the detection timers. The result is in the counter `ns`.
void core_heartbeat(benchmark::State& state, bool sending) {
  CorePair pair(state);
  pair.events = pair.drops = 0;
  Clock::duration spent{};
  std::size_t packets = 0;
  while (state.KeepRunning()) {
    pair.now += CorePair::step;
    const auto began = Clock::now();
    const auto messages = pair.send(false);
    const auto sent = Clock::now();
    pair.receive(true, messages);
    spent += sending ? sent - began : Clock::now() - sent;
    packets += messages.size();
    pair.receive(false, pair.send(true));
  }
  if (pair.events != 0 || pair.drops != 0) state.SkipWithError("the checks were not steady");
  state.counters["ns"] = std::chrono::duration<double, std::nano>(spent).count() /
                         static_cast<double>(std::max<std::size_t>(packets, 1));
}
BENCHMARK_CAPTURE(core_heartbeat, sent, true)->Arg(64)->Arg(4096);
BENCHMARK_CAPTURE(core_heartbeat, received, false)->Arg(64)->Arg(4096);

void core_idle_poll(benchmark::State& state) {
  CorePair pair(state);
  while (state.KeepRunning()) {
    psc_core_poll(pair.cores[0], pair.now, pair.now);
    DoNotOptimize(psc_core_next_oam(pair.cores[0]));
  }
}
BENCHMARK(core_idle_poll)->Arg(4096);

}  // namespace

BENCHMARK_MAIN();
