#include "api/core/merges.hpp"

namespace pscd::api::core {
namespace {

constexpr int most_merges_a_poll = 256;

std::uint32_t hold_frames(const psc_core_config& config) {
  return config.merges != 0 ? config.hold_frames : 0;
}

}  // namespace

Merges::Merges(const psc_core_config& config, const Shard& shard, EventSink& events,
               DropCounts& drops)
    : shard_(shard),
      drops_(drops),
      handles_(config.merges),
      domains_(config.merges),
      users_(config.domains),
      table_(config.merges, hold_frames(config), events),
      most_waiting_(table_.buffer().available()),
      released_(2 * most_waiting_ + 1) {}

void Merges::put(std::uint32_t merge, const psc_core_merge& given, const merge::Settings& settings,
                 Instant now) {
  const bool exists = handles_.has(merge);
  const std::uint32_t subject = handles_.put(merge, given.context);
  if (exists) --users_[domains_[merge]];
  ++users_[domains_[merge] = given.domain];
  // The host may have been passing the service's frames by the selector until now.
  exists ? table_.change(merge, settings, now) : table_.add(merge, subject, settings, true, now);
}

void Merges::remove(std::uint32_t merge) {
  table_.remove(merge, *this);
  --users_[domains_[merge]];
  handles_.remove(merge);
}

psc_core_fate Merges::offer_out_of_step(std::uint32_t merge, merge::Arrival arrival) {
  if (released_.waiting() >= most_waiting_) return refuse(Drop::hold_full);
  if (const std::uint32_t nibble = arrival.word >> 28; nibble != 0) {
    // A first nibble of 1 marks the OAM of the pseudowire or of DetNet (RFC 8964 section 4.3).
    if (nibble != 1) table_.note_bare_frame(merge, arrival.at);
    return refuse(Drop::bad_control_word);
  }
  arrival.read(shard_.selector(domains_[merge]));
  merge::Fate fate = table_.receive(merge, arrival);
  // It must not overtake frames that were released earlier and have not been taken.
  if (fate == merge::Fate::deliver && released_.waiting() != 0) {
    deliver(merge, arrival.frame);
    fate = merge::Fate::held;
  }
  table_.hand_out(merge, *this);
  if (fate == merge::Fate::deliver) return PSC_CORE_DELIVER;
  return fate == merge::Fate::held ? PSC_CORE_HELD : refuse(merge::reason_for(fate));
}

void Merges::poll(Instant now) { table_.poll(now, most_merges_a_poll, *this); }

bool Merges::deliver(std::uint32_t merge, merge::Frame frame) {
  const psc_core_frame ready{sizeof ready, PSC_CORE_DELIVER, frame, handles_.context(merge)};
  invariant(released_.push({&ready, 1}) == 1, "there is room for every frame that was held");
  return true;
}

void Merges::drop(merge::Frame frame, merge::Fate why) {
  const psc_core_frame unwanted{sizeof unwanted, refuse(merge::reason_for(why)), frame, nullptr};
  invariant(released_.push({&unwanted, 1}) == 1, "there is room for every frame that was held");
}

}  // namespace pscd::api::core
