// Two hosts of the core, joined port to port, in virtual time.
#pragma once

#include <gmock/gmock.h>
#include <psc_core.h>

#include <array>
#include <deque>
#include <string>
#include <vector>

namespace pscd::test {

inline constexpr std::int64_t ms = 1'000'000;
inline constexpr unsigned on_working = PSC_CORE_SEND_WORKING | PSC_CORE_ACCEPT_WORKING;
inline constexpr unsigned on_protection = PSC_CORE_SEND_PROTECTION | PSC_CORE_ACCEPT_PROTECTION;

// A struct of psc_core.h with its size set.
template <typename T>
T sized(T value = {}) {
  value.size = sizeof value;
  return value;
}

struct CoreHost {
  CoreHost() = default;
  CoreHost(const CoreHost&) = delete;
  ~CoreHost() { psc_core_destroy(core); }

  unsigned selector(std::uint32_t domain = 0) const {
    return psc_core_select(psc_core_selectors(core), domain);
  }
  psc_core_domain_status domain(std::uint32_t handle = 0) const {
    auto status = sized<psc_core_domain_status>();
    EXPECT_EQ(psc_core_domain_get_status(core, handle, &status), 0);
    return status;
  }
  std::string state(std::uint32_t handle = 0) const {
    return psc_core_name(PSC_CORE_STATES, domain(handle).state);
  }
  psc_core_path_status lsp(std::uint32_t handle) const {
    auto status = sized<psc_core_path_status>();
    EXPECT_EQ(psc_core_lsp_get_status(core, handle, &status), 0);
    return status;
  }
  std::uint64_t drops(std::string_view reason) const {
    for (std::uint32_t number = 1; const char* name = psc_core_name(PSC_CORE_DROPS, number);
         ++number)
      if (name == reason) return psc_core_drops(core, number);
    ADD_FAILURE() << "no drop is named " << reason;
    return 0;
  }
  std::vector<psc_core_event> events_of(psc_core_event_type type) const {
    std::vector<psc_core_event> found = events;
    std::erase_if(found, [&](const psc_core_event& event) { return event.type != type; });
    return found;
  }

  struct Message {
    std::int64_t arrives;
    std::uint32_t lsp;
    std::uint32_t port;
    std::vector<std::uint8_t> bytes;
  };

  psc_core* core = nullptr;
  bool paused = false;
  std::int64_t received_until = PSC_CORE_NEVER;  // later messages are left in the queue
  std::deque<Message> queue;
  std::vector<psc_core_event> events;
};

// An LSP has the same handle at both ends.
class CorePair : public testing::Test {
 protected:
  static constexpr std::int64_t latency = 100'000;

  void create(psc_core_config config = {.lsps = 8, .domains = 4, .merges = 2, .groups = 1}) {
    for (CoreHost* host : {&a, &z}) {
      ++config.seed;
      config = sized(config);
      ASSERT_EQ(psc_core_create(&config, now, &host->core), 0) << psc_core_error();
    }
  }
  void put_lsp(std::uint32_t handle, psc_core_lsp lsp) {
    lsp = sized(lsp);
    lsp.in_label = 1000 + handle;
    for (CoreHost* host : {&a, &z})
      ASSERT_EQ(psc_core_lsp_put(host->core, handle, &lsp, now), 0) << psc_core_error();
  }
  void put_domain(std::uint32_t handle, psc_core_domain domain) {
    domain = sized(domain);
    for (CoreHost* host : {&a, &z})
      ASSERT_EQ(psc_core_domain_put(host->core, handle, &domain, now), 0) << psc_core_error();
  }
  // Domain 0, on LSPs 0 and 1, whose ports have the same numbers.
  void start(psc_core_domain domain = {}, psc_core_lsp lsp = {}) {
    if (a.core == nullptr) create();
    for (lsp.port = 0; lsp.port < 2; ++lsp.port) put_lsp(lsp.port, lsp);
    domain.protection = 1;
    put_domain(0, domain);
    run(100 * ms);
  }

  // Each host sleeps until its deadline, or until a message comes.
  void run(std::int64_t duration) {
    for (const std::int64_t end = now + duration; now < end;) {
      turn(a, z);
      turn(z, a);
      std::int64_t next = end;
      for (const CoreHost* host : {&a, &z}) {
        if (host->paused) continue;
        next = std::min(next, psc_core_deadline(host->core));
        if (!host->queue.empty()) next = std::min(next, host->queue.front().arrives);
      }
      now = std::min(end, std::max(next, now + 10'000));
    }
  }

  std::int64_t now = 0;
  std::array<bool, 4> cut{};  // by port
  CoreHost a;
  CoreHost z;

 private:
  void turn(CoreHost& own, CoreHost& far) {
    if (own.paused) return;
    const std::int64_t until = std::min(now, own.received_until);
    for (; !own.queue.empty() && own.queue.front().arrives <= until; own.queue.pop_front()) {
      const CoreHost::Message& next = own.queue.front();
      psc_core_receive(own.core, next.lsp, next.port, next.bytes.data(), next.bytes.size(), now);
    }
    psc_core_poll(own.core, now, until);
    while (const psc_core_oam* oam = psc_core_next_oam(own.core)) {
      if (cut[oam->port]) continue;
      far.queue.push_back(
          {now + latency, oam->lsp, oam->port, {oam->message, oam->message + oam->length}});
    }
    while (const psc_core_event* event = psc_core_next_event(own.core))
      own.events.push_back(*event);
  }
};

}  // namespace pscd::test
