// Drops what a client sends beyond its service's bandwidth. The meter is DPDK's single-rate one
// (RFC 2697), with no excess burst. A frame counts with its tags and its check sequence.
#pragma once

#include <rte_meter.h>

#include <cmath>

#include "base/prefetch.hpp"
#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

class Police {
 public:
  void reserve(std::size_t slots) { meters_.reserve(slots); }

  // A change of the service does not fill its bucket again.
  bool configure(std::uint32_t slot, const ServiceSpec& spec) {
    if (slot >= meters_.size()) {
      if (!spec.policer) return false;
      meters_.resize(slot + 1);
    }
    Meter& meter = meters_[slot];
    const bool is_new = meter.profile.cbs == 0;
    meter.profile = spec.policer ? profile_for(*spec.policer) : rte_meter_srtcm_profile{};
    meter.state.tc = is_new ? meter.profile.cbs : std::min(meter.state.tc, meter.profile.cbs);
    return spec.policer.has_value();
  }

  [[gnu::always_inline]] Verdict run(StageContext& context, IngressPacket& packet) {
    constexpr std::uint32_t check_sequence = 4;
    if (!packet.service->polices) return Verdict::next();
    Meter& meter = meters_[packet.slot];
    const auto now = static_cast<std::uint64_t>(context.now.time_since_epoch().count());
    if (rte_meter_srtcm_color_blind_check(&meter.state, &meter.profile, now,
                                          packet.frame->pkt_len + check_sequence) ==
        RTE_COLOR_GREEN) [[likely]]
      return Verdict::next();
    ++context.extras[packet.slot].drops.policed;
    return Verdict::drop(Drop::policed);
  }

  void prefetch(std::uint32_t slot) const { prefetch_to_write(&meters_[slot]); }

 private:
  struct alignas(64) Meter {
    rte_meter_srtcm_profile profile;
    rte_meter_srtcm state;
  };

  // DPDK's own set-up counts in CPU cycles, and the worker's clock in nanoseconds. With a period of
  // a microsecond or more, rounding it changes the rate by at most 0.05 %.
  static rte_meter_srtcm_profile profile_for(const Policer& policer) {
    const double ns_per_byte = 8e9 / static_cast<double>(policer.rate);
    const double bytes = std::ceil(1000 / ns_per_byte);
    return {.cbs = std::max(policer.burst, static_cast<std::uint64_t>(bytes)),
            .ebs = 0,
            .cir_period = static_cast<std::uint64_t>(std::llround(bytes * ns_per_byte)),
            .cir_bytes_per_period = static_cast<std::uint64_t>(bytes)};
  }

  std::vector<Meter> meters_;  // by slot, as far as the last that has been policed
};

}  // namespace pscd::fastpath
