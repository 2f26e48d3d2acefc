// The state of one service, an Ethernet pseudowire (RFC 4448), in one cache line.
#pragma once

#include <utility>

#include "engine/merge/duplicate_filter.hpp"
#include "engine/merge/fragment_filter.hpp"
#include "engine/merge/numbering.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

// Frames and their bytes in one word, which is all that the cache line has left. Every frame has
// some bytes, so their half fills first.
class ShortTally {
 public:
  // Returns false, and counts nothing, if it is full.
  bool count(std::uint32_t size) {
    std::uint64_t sum = 0;
    if (__builtin_add_overflow(word_, std::uint64_t{size} << 32 | 1, &sum)) return false;
    word_ = sum;
    return true;
  }
  Tally tally() const { return {word_ & UINT32_MAX, word_ >> 32}; }

 private:
  std::uint64_t word_ = 0;
};

struct alignas(64) ServiceState {
  explicit ServiceState(const ServiceSpec& spec)
      : domain(spec.domain),
        lsps(spec.lsps),
        label_entry(wire::LabelEntry{spec.out_label, spec.traffic_class, true}.encode()),
        next_sequence(spec.sequencing && !spec.hitless ? 1 : 0),
        port(static_cast<std::uint8_t>(spec.port)),
        header_size(static_cast<std::uint8_t>(spec.blocked        ? 0
                                              : spec.control_word ? wire::header_size
                                                                  : wire::control_word_at)),
        sole_vlan(spec.inner_vlan == 0 ? spec.vlan.single().value_or(0) & 0xfff : 0),
        strips(spec.strip.has_value()),
        polices(spec.policer.has_value()),
        merges(spec.hitless.has_value()),
        long_numbers(spec.hitless && spec.hitless->sequence_bits == 28) {}

  // The counters carry on. So do the sequence numbers, if the outgoing label stays the same.
  void reconfigure(const ServiceSpec& spec) {
    ServiceState changed(spec);
    const bool same = !blocked() && wire::LabelEntry::decode(label_entry).label == spec.out_label;
    if (same && changed.hitless()) {
      changed.next_sequence = next_sequence & merge::last_word(changed.sequence_bits());
    } else if (same && spec.sequencing) {
      changed.next_sequence = std::max(next_sequence & 0xffff, 1U);
    }
    changed.from_client = from_client;
    changed.to_client = to_client;
    *this = changed;
  }
  bool blocked() const { return header_size == 0; }
  bool hitless() const { return merges; }
  unsigned sequence_bits() const { return long_numbers ? 28 : merges ? 16 : 0; }
  // The traffic class, in its position in a label entry.
  std::uint32_t class_bits() const { return label_entry & 0xe00; }
  std::uint8_t traffic_class() const { return label_entry >> 9 & 7; }

  std::uint32_t take_sequence() {
    return std::exchange(next_sequence, merge::word_after(next_sequence, sequence_bits()));
  }

  std::uint32_t domain;
  std::array<std::uint32_t, 2> lsps;
  std::uint32_t label_entry;  // the pseudowire's
  std::uint32_t next_sequence;
  std::uint8_t port;
  std::uint8_t header_size;      // the bytes pushed in front of a client's frame
  std::uint16_t sole_vlan : 12;  // 0 unless it has one VLAN, with any inner tag
  bool strips : 1;
  bool polices : 1;
  bool merges : 1;
  bool long_numbers : 1;
  merge::DuplicateFilter duplicates;
  ShortTally from_client;  // since ServiceExtras::from_client last took it over
  Tally to_client;
};
static_assert(sizeof(ServiceState) == 64 && most_ports <= 256);

// What most frames of most services do not need.
struct ServiceExtras {
  void configure(const ServiceSpec& spec) {
    id = spec.id;
    control_word = spec.control_word;
    status = spec.status;
  }

  std::uint32_t id = 0;
  bool control_word = false;
  bool status = false;
  merge::FragmentFilter fragments;
  ServiceDrops drops;
  Tally from_client;
};

}  // namespace pscd::fastpath
