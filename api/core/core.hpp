// core/ is libpsc-core: the engine's Shard and MergeTable behind the calls of psc_core.h. A core
// belongs to whichever thread is calling it. Other threads only read its selectors and write their
// own counts, and other cores read its section board.
#pragma once

#include <memory>

#include "api/core/events.hpp"
#include "api/core/host_time.hpp"
#include "api/core/merges.hpp"
#include "api/core/outbox.hpp"
#include "api/core/thread_counts.hpp"
#include "engine/psc/limits.hpp"
#include "engine/section_board.hpp"
#include "engine/session/pauses.hpp"

struct psc_core final : pscd::Outputs {
  psc_core(const psc_core_config& config, pscd::Instant start);

  // Takes a reading of the host's clock, and returns the engine's time.
  pscd::Instant advance(std::int64_t reading) {
    const pscd::Instant time = pscd::api::core::engine_time(reading);
    if (time - now > pscd::limits::cc_interval.min) [[unlikely]]
      look_for_pause(time);
    return now = std::max(now, time);
  }
  pscd::Instant deadline() const;
  // Posts the states of the sections for other cores, or reads them if this core is a follower.
  void share_sections();

  pscd::Instant now;
  pscd::api::core::Handles lsps;
  pscd::api::core::Handles domains;
  pscd::api::core::Outbox outbox;
  pscd::api::core::Outbox section_outbox;  // it is emptied first
  psc_core_oam taken{sizeof taken, 0, nullptr, nullptr, 0, 0, 0, 0};
  pscd::api::core::DropCounts drops{};
  pscd::api::core::ThreadCounts thread_counts;
  pscd::Shard shard;
  const pscd::Selector* const selectors;
  pscd::api::core::Merges merges;
  pscd::api::core::Events events;

  const std::uint32_t most_groups;
  const bool follows_sections;
  std::uint32_t ports_down = 0;  // a bit for each
  // When the last new row of each kind starts. See pscd::stagger.
  pscd::Instant last_lsp_start{};
  pscd::Instant last_domain_start{};

 private:
  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) override {
    return outbox.add(port, size, with_data);
  }
  std::uint8_t* urgent_frame(std::uint16_t port, std::size_t size) override {
    return section_outbox.add(port, size, false);
  }
  pscd::oam::Counts counts(std::uint32_t lsp, pscd::oam::Counts) const override {
    return thread_counts.of_lsp(lsp);
  }
  void report(const pscd::Event& event) override { events.add(event); }

  void look_for_pause(pscd::Instant time);

  pscd::Pauses pauses_;
  std::shared_ptr<pscd::SectionBoard> board_;  // shared, so that cores may end in any order
  std::uint32_t sections_seen_ = 0;
};
