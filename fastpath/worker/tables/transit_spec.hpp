// What the slow path tells the workers about a transit, and what it reads back.
#pragma once

#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

inline constexpr std::size_t most_transits = most_lsps / 2;

// Each worker has two entries for each transit: one for the frames that arrive on each leg.
constexpr std::uint32_t swap_slot(std::uint32_t transit, std::size_t leg) {
  return 2 * transit + static_cast<std::uint32_t>(leg);
}

struct TransitSpec {
  std::uint32_t slot = 0;  // the same on every worker
  std::array<oam::LspConfig, 2> legs{};
  bool locked = false;
};

// Of the frames that arrive on one leg.
struct SwapCounters {
  Tally data{};  // those that went on; loss measurement, ping and trace count as data
  std::uint64_t oam = 0;
  std::uint64_t ttl_expired = 0;

  SwapCounters& operator+=(const SwapCounters& more) {
    data += more.data;
    oam += more.oam;
    ttl_expired += more.ttl_expired;
    return *this;
  }
};

using TransitCounters = std::array<SwapCounters, 2>;  // by leg

// All that one direction of a transit needs, in one cache line.
struct alignas(64) SwapEntry {
  static constexpr std::uint8_t no_port = 0xff;

  void configure(const oam::LspConfig& from, const oam::LspConfig& to, bool lock) {
    wire::encode_ethernet(ethernet.data(), to.next_hop, to.source);
    in_label = from.in_label;
    out_entry = wire::LabelEntry{to.out_label, 0, false, 0}.encode();
    in_vlan = from.framing.vlan;
    out_vlan = to.framing.vlan;
    in_port = static_cast<std::uint8_t>(from.port);
    out_port = static_cast<std::uint8_t>(to.port);
    locked = lock;
  }

  std::array<std::uint8_t, 16> ethernet{};  // with no tag; the label overwrites the last two bytes
  wire::Label in_label{};
  std::uint32_t out_entry = 0;  // the label alone
  std::uint16_t in_vlan = 0;
  std::uint16_t out_vlan = 0;
  std::uint8_t in_port = no_port;
  std::uint8_t out_port = 0;
  bool locked = false;
  SwapCounters counters;
};
static_assert(sizeof(SwapEntry) == 64);

}  // namespace pscd::fastpath
