#include "tests/api/core/fuzz.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "api/psc_core.h"
#include "base/invariant.hpp"

namespace pscd::test {
namespace {

constexpr std::uint32_t rows = 6;  // of each kind; one more handle than that is tried

class CoreCalls {
 public:
  explicit CoreCalls(std::span<const std::uint8_t> input) : rest_(input) {
    const psc_core_config config{sizeof config, rows, rows, rows, 2, 1, 256, 1, 0, nullptr};
    for (psc_core*& core : cores_) invariant(psc_core_create(&config, 0, &core) == 0, "it is made");
  }
  CoreCalls(const CoreCalls&) = delete;
  ~CoreCalls() { std::ranges::for_each(cores_, psc_core_destroy); }

  void run() {
    while (!rest_.empty()) {
      // Most calls go to both ends, so that they agree often enough to get anywhere.
      const std::uint32_t choice = next(256);
      const auto arguments = rest_;
      for (std::uint32_t end = 0; end < 2; ++end) {
        if (choice / 16 == end) continue;
        rest_ = arguments;
        call(choice % 16, end);
        exchange(end);
      }
    }
    for (std::uint32_t end = 0; end < 2; ++end) {
      for (std::uint32_t merge = 0; merge < rows; ++merge)
        psc_core_merge_remove(cores_[end], merge, now_);
      exchange(end);
    }
    invariant(held_ == 0, "every frame that was held comes back once");
  }

 private:
  std::uint32_t next(std::uint32_t bound) {
    if (rest_.empty()) return 0;
    return std::exchange(rest_, rest_.subspan(1))[0] % bound;
  }
  std::uint32_t one_of(std::initializer_list<std::uint32_t> values) {
    return values.begin()[next(static_cast<std::uint32_t>(values.size()))];
  }
  std::uint16_t small(std::uint32_t bound) { return static_cast<std::uint16_t>(next(bound)); }

  void put_lsp(psc_core* core, std::uint32_t handle) {
    psc_core_lsp lsp{sizeof lsp, next(3),
                     nullptr,    16 + handle,
                     next(16),   one_of({0, 0, 1000, PSC_CORE_NONE}),
                     0,          2,
                     2,          {0, next(2), 0},
                     {}};
    lsp.peer_mep_id.node = lsp.mep_id.node * next(3);
    psc_core_lsp_put(core, handle, &lsp, now_);
  }
  void put_domain(psc_core* core, std::uint32_t handle) {
    psc_core_domain domain{sizeof domain,
                           one_of({0, 0, 0, 1, 2, 4}),
                           nullptr,
                           next(rows),
                           next(rows),
                           small(2),
                           small(4),
                           0,
                           one_of({0, 50, PSC_CORE_NONE}),
                           one_of({0, 0, 100}),
                           0,
                           0};
    if (domain.type == PSC_CORE_ONE_FOR_N) domain.member = next(4);
    psc_core_domain_put(core, handle, &domain, now_);
  }
  void receive(psc_core* core, std::uint32_t handle) {
    std::array<std::uint8_t, 68> message{0x10, 0, 0};
    message[3] =
        static_cast<std::uint8_t>(one_of({0x07, 0x0a, 0x0c, 0x22, 0x23, 0x24, 0x25, 0x58}));
    const std::size_t length = next(message.size() + 1);
    for (std::size_t at = 4; at < length; ++at) message[at] = static_cast<std::uint8_t>(next(256));
    psc_core_receive(core, handle == rows ? PSC_CORE_SECTION : handle, next(3), message.data(),
                     length, now_);
  }
  void offer(psc_core* core, std::uint32_t handle) {
    const auto path = static_cast<psc_core_path>(1 + next(2));
    word_ += one_of({0, 1, 1, 2, ~2U, 70'000});
    for (std::uint32_t more = next(200), word = word_ % (1U << 28); more > 0; --more)
      held_ += psc_core_merge_offer(core, handle, path, word++, nullptr, now_) == PSC_CORE_HELD;
  }

  void call(std::uint32_t kind, std::uint32_t end) {
    psc_core* core = cores_[end];
    const std::uint32_t handle = next(rows + 1);
    switch (kind) {
      case 0:
      case 1: return put_lsp(core, handle);
      case 2:
      case 3:
      case 4: return put_domain(core, handle);
      case 5: return void(psc_core_lsp_remove(core, handle, now_));
      case 6:
        return void(
            (next(2) == 0 ? psc_core_domain_remove : psc_core_merge_remove)(core, handle, now_));
      case 7:
        return void(
            psc_core_domain_command(core, handle, static_cast<psc_core_command>(next(10)), now_));
      case 8: {
        const std::uint32_t what = next(4);
        return void(psc_core_lsp_indicate(core, handle, static_cast<psc_core_signal>(what / 2),
                                          what % 2 == 0, now_));
      }
      case 9:
        return void(
            psc_core_port_report(core, handle % 3, static_cast<psc_core_port_news>(next(3)), now_));
      case 10: {
        const psc_core_section section{
            sizeof section, one_of({0, PSC_CORE_NONE}), {0, 1 + end, 1}, {}};
        return void(psc_core_section_put(core, handle % 3, &section, now_));
      }
      case 11: {
        const psc_core_merge merge{
            sizeof merge, next(rows), nullptr, 0, static_cast<std::uint16_t>(one_of({16, 28})),
            small(2)};
        return void(psc_core_merge_put(core, handle, &merge, now_));
      }
      case 12: return offer(core, handle);
      case 13: return receive(core, handle);
      default: return wait(one_of({10, 100, 1000, 1000, 3000, 500'000}), 1 + next(8));
    }
  }

  void wait(std::int64_t microseconds, std::uint32_t times) {
    for (std::uint32_t turn = 0; turn < 2 * times; ++turn) {
      if (turn % 2 == 0) now_ += 1000 * microseconds;
      psc_core_poll(cores_[turn % 2], now_, now_);
      exchange(turn % 2);
    }
  }

  void exchange(std::uint32_t end) {
    psc_core* core = cores_[end];
    while (const psc_core_oam* oam = psc_core_next_oam(core)) {
      auto status = psc_core_path_status{};
      status.size = sizeof status;
      invariant(
          oam->lsp == PSC_CORE_SECTION || psc_core_lsp_get_status(core, oam->lsp, &status) == 0,
          "OAM is that of an LSP that exists");
      invariant(oam->length >= 38 && oam->length <= 128 && oam->message[0] == 0x10,
                "a message starts with its channel header, and fills a frame");
      psc_core_receive(cores_[1 - end], oam->lsp, oam->port, oam->message, oam->length, now_);
    }
    while (const psc_core_event* event = psc_core_next_event(core))
      invariant(event->handle < rows && event->time <= now_ + 1'000'000,
                "an event is of a row, and not of the future");
    while (psc_core_next_frame(core) != nullptr) --held_;
    for (std::uint32_t domain = 0; domain < rows; ++domain) {
      auto status = psc_core_domain_status{};
      status.size = sizeof status;
      const unsigned selector = psc_core_select(psc_core_selectors(core), domain);
      invariant(psc_core_domain_get_status(core, domain, &status) == 0
                    ? (selector & status.active) != 0
                    : selector == 0,
                "a domain sends on its active path, and only a domain sends");
    }
  }

  std::span<const std::uint8_t> rest_;
  std::array<psc_core*, 2> cores_{};
  std::int64_t now_ = 0;
  std::int64_t held_ = 0;
  std::uint32_t word_ = 0;
};

}  // namespace
}  // namespace pscd::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pscd::test::CoreCalls calls({data, size});
  pscd::test::while_cores_exist(true);
  calls.run();
  pscd::test::while_cores_exist(false);
  return 0;
}
