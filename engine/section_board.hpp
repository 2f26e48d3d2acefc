// Where the shard that checks the sections posts their states, for the other shards and the slow
// path. A reader gets all of them as they were at one moment, because the rules against false
// switches compare one section with another. It is a sequence lock, so nobody ever waits.
#pragma once

#include <array>
#include <atomic>
#include <bit>

#include "engine/shard.hpp"

namespace pscd {

class SectionBoard {
 public:
  using States = std::array<oam::SectionState, most_ports>;

  void post(const Shard& shard) {
    ++version_;
    for (std::uint16_t port = 0; port < most_ports; ++port) {
      const auto words = std::bit_cast<Words>(shard.section_state(port));
      for (std::size_t i = 0; i < words.size(); ++i)
        states_[port][i].store(words[i], std::memory_order_release);
    }
    ++version_;
  }

  bool has_changed_since(std::uint32_t seen) const { return version_ != seen; }

  // Returns nothing if a post is under way. Otherwise it brings `seen` up to date.
  std::optional<States> read(std::uint32_t& seen) const {
    const std::uint32_t version = version_;
    States states;
    for (std::size_t port = 0; port < most_ports; ++port) {
      Words words;
      for (std::size_t i = 0; i < words.size(); ++i)
        words[i] = states_[port][i].load(std::memory_order_acquire);
      states[port] = std::bit_cast<oam::SectionState>(words);
    }
    if (version % 2 != 0 || version != version_) return std::nullopt;
    seen = version;
    return states;
  }

  // For the shard that checks the sections, and for each of the others. `seen` is the caller's own.
  void lead(const Shard& shard, std::uint32_t& seen) {
    if (std::exchange(seen, shard.section_changes()) != shard.section_changes()) post(shard);
  }
  void follow(Shard& shard, std::uint32_t& seen, Instant now) const {
    if (!has_changed_since(seen)) return;
    const auto states = read(seen);
    for (std::uint16_t port = 0; states && port < most_ports; ++port)
      shard.follow_section(port, (*states)[port], now);
  }

 private:
  using Words = std::array<std::uint64_t, sizeof(oam::SectionState) / 8>;

  std::atomic<std::uint32_t> version_ = 0;  // odd during a post
  std::array<std::array<std::atomic<std::uint64_t>, std::tuple_size_v<Words>>, most_ports>
      states_{};
};

}  // namespace pscd
