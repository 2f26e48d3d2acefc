#include "engine/psc/group_table.hpp"

#include "base/vectors.hpp"
#include "engine/path/channel.hpp"
#include "engine/psc/orders.hpp"

namespace pscd::psc {
namespace {

// A new group's members are added one by one. Until it has them all, its message might leave out
// the one that holds the path.
constexpr Duration time_to_assemble = 20ms;

// A member that resumes on protection stays there at least until a dead working path has shown.
constexpr Duration shortest_resumed_wait = oam::startup_detection_time + 500ms;

std::uint32_t capabilities_of(Mode mode) {
  return wire::one_to_n_capability | (mode == Mode::aps ? wire::aps_capabilities : 0);
}

// Stores a value, and says whether it is a new one.
template <typename T>
bool changes(T& kept, const T& value) {
  return std::exchange(kept, value) != value;
}

// The arbiter has no manual switch to working.
Command command_for(Orders orders) {
  return orders.command == Input::MS_W ? Command::clear
                                       : command_of(orders).value_or(Command::clear);
}

}  // namespace

void GroupTable::reserve(Growth& growth, const Room& room) {
  if (room.groups == 0) return;
  growth.reserve(places_, room.domains);
  member_timers_.reserve(growth, room.domains);
  growth.reserve(groups_, room.groups);
  growth.reserve(free_groups_, room.groups);
  group_timers_.reserve(growth, room.groups);
  growth.reserve(group_of_, room.lsps);
}

void GroupTable::put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start) {
  Place& place = grow_to(places_, slot);
  member_timers_.grow(slot + 1U);
  if (!place.member) return join(slot, setup, now, start);
  Member& old = *place.member;
  const bool attached = place.group != nowhere && old.lsps == setup.lsps &&
                        group_at(old.lsps[0]) == place.group &&
                        group_at(old.lsps[1]) == place.group;
  if (!attached || old.number() != setup.config.member) {
    const DomainStatus before = status(slot);
    leave(slot, now);
    return join(slot, {setup.config, setup.lsps, before.active, before.orders}, now, now);
  }
  if (old.config == setup.config) return;
  Group& group = groups_[place.group];
  if (group.restoring == old.number())
    group.wtr_ends += setup.config.wait_to_restore - old.config.wait_to_restore;
  old.config = setup.config;
  group.arbiter.set_present(old.number(), old.config.enabled);
  old.working.pass(group.arbiter, old.number(), old.config.mode);
  expect_message(group, now);
  repeat(group.lsp, now);
  settle(place.group, old.number(), {Input::OC}, now);
}

void GroupTable::remove(std::uint32_t slot, Instant now) {
  leave(slot, now);
  places_[slot].member.reset();
}

std::uint32_t GroupTable::open_group(std::uint32_t lsp, Instant start) {
  std::uint32_t& entry = grow_to(group_of_, lsp);
  if (entry != 0) return entry - 1;
  if (free_groups_.empty()) {
    free_groups_.push_back(static_cast<std::uint32_t>(groups_.size()));
    groups_.emplace_back();
    group_timers_.grow(groups_.size());
  }
  const std::uint32_t index = free_groups_.back();
  free_groups_.pop_back();
  groups_[index] = {
      .lsp = lsp, .rapid_left = rapid_messages, .silent_until = never, .next_message = start};
  entry = index + 1;
  return index;
}

void GroupTable::join(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start) {
  const MemberNumber number = setup.config.member;
  const auto [working, shared] = setup.lsps;
  invariant(number != 0 && paths_.has(working) && paths_.has(shared),
            "a member has a number, and LSPs that exist");
  // Two members may be trading numbers. The other one is put later in the same update.
  if (shared < group_of_.size() && group_of_[shared] != 0) {
    const Group& existing = groups_[group_of_[shared] - 1];
    if (existing.members.has(number)) leave(existing.slots[number], now);
  }
  const std::uint32_t index = open_group(shared, start);
  Group& group = groups_[index];
  if (group.silent_until > now) group.silent_until = start + time_to_assemble;
  group.members.set(number, true);
  group.slots[number] = slot;
  group.arbiter.set_present(number, setup.config.enabled);
  group.arbiter.command(number, command_for(setup.orders));
  if (setup.remembered == Path::protection) group.arbiter.resume(number);

  Place& place = places_[slot];
  place.group = index;
  if (!place.member) place.member.emplace(setup, group.arbiter, outputs_, start);
  Member& joined = *place.member;
  joined.config = setup.config;
  joined.lsps = setup.lsps;
  for (std::size_t alarm = 0; alarm < alarm_names.size(); ++alarm)
    joined.set_alarm(static_cast<Alarm>(alarm), group.alarms.has(static_cast<Alarm>(alarm)), now);
  if (group.arbiter.restoring() == number) {
    group.restoring = number;
    group.wtr_ends = start + std::max(setup.config.wait_to_restore, shortest_resumed_wait);
  }

  paths_.forwarding(working).domain = slot;
  paths_.forwarding(working).path = Path::working;
  deferrals_.unpair(working);
  if (LspForwarding& forwarding = paths_.forwarding(shared);
      forwarding.domain != LspForwarding::shared) {
    forwarding.domain = LspForwarding::shared;
    forwarding.path = Path::protection;
    deferrals_.unpair(shared);
    group.protection.set(paths_.defects(shared), false, 0s, now);
    expect_message(group, start);
  }
  deferrals_.set_partner(working, shared);
  joined.working.set(paths_.defects(working), deferrals_.deferred(working), 0s, now);
  joined.working.pass(group.arbiter, number, setup.config.mode);
  settle(index, number, {Input::OC}, now);
}

// The member keeps its history and its path, for it may be about to join again.
void GroupTable::leave(std::uint32_t slot, Instant now) {
  Member& leaving = *places_[slot].member;
  const std::uint32_t index = std::exchange(places_[slot].group, nowhere);
  member_timers_.set(slot, never);
  if (index == nowhere) return;
  leaving.report_switchover(never);
  // Either LSP may have passed to another domain already.
  const auto release = [&](std::uint32_t lsp, std::uint32_t owner) {
    LspForwarding& forwarding = paths_.forwarding(lsp);
    if (forwarding.domain != owner) return;
    forwarding.domain = LspForwarding::no_domain;
    forwarding.path = Path::working;
    deferrals_.unpair(lsp);
  };
  release(leaving.lsps[0], slot);
  Group& group = groups_[index];
  group.members.set(leaving.number(), false);
  group.unconfirmed.set(leaving.number(), false);
  group.arbiter.set_present(leaving.number(), false);
  if (group.members.first() != 0) return settle(index, 0, {Input::OC}, now);
  release(group.lsp, LspForwarding::shared);
  group_of_[group.lsp] = 0;
  group_timers_.set(index, never);
  free_groups_.push_back(index);
}

std::uint32_t GroupTable::group_at(std::uint32_t lsp) const {
  const std::uint32_t domain = paths_.forwarding(lsp).domain;
  if (domain == LspForwarding::shared) return group_of_[lsp] - 1;
  return has(domain) && places_[domain].member->lsps[0] == lsp ? places_[domain].group : nowhere;
}

void GroupTable::receive(std::uint32_t lsp, const wire::Psc& theirs, wire::Bytes message,
                         Instant now) {
  const std::uint32_t index = group_at(lsp);
  if (index == nowhere) return;
  Group& group = groups_[index];
  set_alarm(group, Alarm::path_mismatch, lsp != group.lsp, now);
  if (lsp != group.lsp) return;
  const std::uint32_t capabilities = theirs.capabilities.value_or(0);
  const bool foreign = capabilities != capabilities_of(config_of(group).mode);
  set_alarm(group, Alarm::capabilities_mismatch, foreign, now);
  set_alarm(group, Alarm::type_mismatch, (capabilities & wire::one_to_n_capability) == 0, now);
  expect_message(group, now);
  // A far end whose message has changed may have restarted, or have forgotten ours.
  if (std::exchange(group.received, theirs.message) != theirs.message) repeat(lsp, now);
  const MemberSet members(wire::decode_members(message).value_or(MemberSet::all().words()));
  if (!foreign) group.arbiter.receive(theirs.message, members);
  group.arbiter.suspend(foreign);
  settle(index, 0, {Input::NR, true}, now);
  if (!foreign && theirs.message.path == group.holder) confirm(group, now);
}

void GroupTable::set_defects(std::uint32_t lsp, bool deferred, Instant now) {
  const std::uint32_t index = group_at(lsp);
  if (index == nowhere) return;
  Group& group = groups_[index];
  const Defects defects = paths_.defects(lsp);
  // As in a 1:1 domain, only a path that carries traffic has a hold-off.
  if (lsp != group.lsp) {
    Member& own = *places_[paths_.forwarding(lsp).domain].member;
    own.working.set(defects, deferred, own.active() == Path::working ? own.config.hold_off : 0s,
                    now);
    own.working.pass(group.arbiter, own.number(), own.config.mode);
    return settle(index, own.number(), {Input::SFDc}, now);
  }
  const bool was_sound = group.protection.defects.empty();
  group.protection.set(defects, deferred,
                       group.holder != 0 ? member(group, group.holder).config.hold_off : 0s, now);
  if (was_sound != defects.empty()) expect_message(group, now);
  settle(index, 0, {Input::SFDc}, now);
  group.members.for_each([&](MemberNumber each) { show(group, each, {Input::SFDc}, now); });
}

DeferralTable::Stance GroupTable::stance(std::uint32_t lsp) const {
  const std::uint32_t index = group_at(lsp);
  return {.forced = index != nowhere && groups_[index].arbiter.governing().input == Input::FS};
}

void GroupTable::repeat(std::uint32_t lsp, Instant now) {
  const std::uint32_t index = group_of_[lsp] - 1;
  groups_[index].rapid_left = rapid_messages;
  groups_[index].next_message = now;
  group_timers_.set(index, now);
}

void GroupTable::protection_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) {
  const Group& group = groups_[group_at(lsp)];
  group.members.for_each([&](MemberNumber each) {
    // path_heard() tells the holder.
    if (const std::uint32_t working = member(group, each).lsps[0];
        working != deferrals_.partner(lsp))
      deferrals_.partner_heard(working, lsp, arrival, now);
  });
}

Verdict GroupTable::command(std::uint32_t slot, Command command, Instant now) {
  const Place& place = places_[slot];
  if (place.group == nowhere) return {Verdict::Kind::disabled};
  Arbiter& arbiter = groups_[place.group].arbiter;
  const MemberNumber number = place.member->number();
  const Verdict verdict = arbiter.command(number, command);
  // In APS mode a clear also ends the wait, as it does in a 1:1 domain.
  if (command == Command::clear && place.member->config.mode == Mode::aps)
    arbiter.command(number, Command::expire_wtr);
  settle(place.group, number, {command == Command::expire_wtr ? Input::WTRExp : Input::OC}, now);
  return verdict;
}

Verdict GroupTable::rehearse(std::uint32_t slot, Command command) const {
  const Place& place = places_[slot];
  if (place.group == nowhere) return {Verdict::Kind::disabled};
  return Arbiter(groups_[place.group].arbiter).command(place.member->number(), command);
}

DomainStatus GroupTable::status(std::uint32_t slot) const {
  const Place& place = places_[slot];
  if (place.group == nowhere) return place.member->status({});
  const Group& group = groups_[place.group];
  DomainStatus status = place.member->status(group.arbiter);
  status.received = group.received;
  if (group.restoring == place.member->number()) status.wtr_ends = group.wtr_ends;
  return status;
}

// Acts on whatever the last input changed. Only the members that it can have affected are visited.
void GroupTable::settle(std::uint32_t index, MemberNumber concerned, Cause trigger, Instant now) {
  Group& group = groups_[index];
  Arbiter& arbiter = group.arbiter;
  follow_holder(group);
  MemberSet affected;
  if (changes(group.blocking, arbiter.blocking())) affected = group.members;
  const MemberNumber held_before = std::exchange(group.holder, arbiter.holder());
  for (const MemberNumber each :
       {concerned, held_before, group.holder,
        std::exchange(group.far_claimant, arbiter.far_claimant()), arbiter.far_claimant()})
    affected.set(each, group.members.has(each));
  affected.for_each([&](MemberNumber each) { show(group, each, trigger, now); });

  if (changes(group.restoring, arbiter.restoring())) {
    group.wtr_ends =
        group.restoring == 0 ? never : now + member(group, group.restoring).config.wait_to_restore;
  }
  if (changes(group.sent, arbiter.message())) repeat(group.lsp, now);
  if (changes(group.announced, arbiter.present())) repeat(group.lsp, now);
  const bool agreed = group.received.value_or(Message{}).path == group.holder;
  if (agreed) set_alarm(group, Alarm::no_response, false, now);
  if (held_before != group.holder ||
      (!agreed && group.response_due == never && !group.alarms.has(Alarm::no_response)))
    group.response_due = now + time_to_confirm;
  group_timers_.set(index, send_if_due(group, now));
}

// The shared path's failure is held back only to spare a member that is using it.
void GroupTable::follow_holder(Group& group) {
  const auto pass = [&] {
    if (group.arbiter.holder() == 0) {
      group.protection.deferred = false;
      group.protection.hold_off_ends = never;
    }
    group.protection.pass(group.arbiter, 0, config_of(group).mode);
  };
  pass();
  const MemberNumber holder = group.arbiter.holder();
  const std::uint32_t partner =
      holder != 0 ? member(group, holder).lsps[0] : DeferralTable::no_partner;
  if (paths_.forwarding(group.lsp).domain != LspForwarding::shared ||
      deferrals_.partner(group.lsp) == partner)
    return;
  deferrals_.set_partner(group.lsp, partner);
  group.protection.deferred &= deferrals_.deferred(group.lsp);
  pass();
}

void GroupTable::show(Group& group, MemberNumber number, Cause trigger, Instant now) {
  Member& own = member(group, number);
  own.follow(group.arbiter, group.protection, trigger, now);
  group.unconfirmed.set(number, own.awaits_confirmation());
  selectors_.store(group.slots[number], own.selector(group.arbiter, group.protection.defects));
  member_timers_.set(group.slots[number], own.next_deadline());
}

void GroupTable::set_alarm(Group& group, Alarm alarm, bool raised, Instant now) {
  if (group.alarms.has(alarm) == raised) return;
  group.alarms.set(alarm, raised);
  group.members.for_each(
      [&](MemberNumber each) { member(group, each).set_alarm(alarm, raised, now); });
}

// A lack of messages is a protocol failure only while protection has no defect to explain it.
void GroupTable::expect_message(Group& group, Instant now) {
  group.message_due =
      group.protection.defects.empty() ? now + config_of(group).message_timeout() : never;
  set_alarm(group, Alarm::timeout, false, now);
}

void GroupTable::confirm(Group& group, Instant when) {
  group.response_due = never;
  std::exchange(group.unconfirmed, {}).for_each([&](MemberNumber each) {
    member(group, each).report_switchover(when);
  });
}

void GroupTable::poll(Instant now, int budget) {
  member_timers_.expire(now, budget, [&](std::uint32_t slot) {
    Member& own = *places_[slot].member;
    const std::uint32_t index = places_[slot].group;
    own.expire(now);
    own.working.pass(groups_[index].arbiter, own.number(), own.config.mode);
    settle(index, own.number(), {Input::SFDc}, now);
    return own.next_deadline();
  });
  group_timers_.expire(now, budget, [&](std::uint32_t index) {
    expire(index, now);
    return group_timers_.at(index);
  });
}

void GroupTable::expire(std::uint32_t index, Instant now) {
  Group& group = groups_[index];
  if (group.protection.hold_off_ends <= now) group.protection.hold_off_ends = never;
  if (wtr_due(group) <= now) group.arbiter.wait_expired();
  if (group.response_due <= now) {
    confirm(group, never);
    set_alarm(group, Alarm::no_response, group.received.value_or(Message{}).path != group.holder,
              now);
  }
  if (group.message_due <= now) {
    group.message_due = never;
    set_alarm(group, Alarm::timeout, true, now);
  }
  settle(index, 0, {Input::WTRExp}, now);
}

// The end of the wait would return the member to working, so it is put off while that is silent.
Instant GroupTable::wtr_due(Group& group) {
  return group.restoring != 0 && member(group, group.restoring).working.deferred ? never
                                                                                 : group.wtr_ends;
}

// Returns the group's next deadline.
Instant GroupTable::send_if_due(Group& group, Instant now) {
  const DomainConfig& config = config_of(group);
  const LspForwarding& lsp = paths_.forwarding(group.lsp);
  group.next_message = std::max(group.next_message, group.silent_until);
  if (group.next_message <= now) {
    const wire::Psc packet{group.sent, ProtectionType::one_to_one, true,
                           capabilities_of(config.mode)};
    std::uint8_t* to = lsp.domain == LspForwarding::shared
                           ? oam::start_message(outputs_, lsp, wire::Channel::psc,
                                                packet.size() + wire::members_size)
                           : nullptr;
    if (to != nullptr) {
      wire::encode(packet, to);
      wire::append_members(packet, group.announced.words(), to);
      if (group.rapid_left > 0) --group.rapid_left;
    }
    group.next_message = now + (to == nullptr          ? full_port_retry
                                : group.rapid_left > 0 ? config.rapid_interval
                                                       : config.continual_interval);
  }
  return std::min({group.next_message, wtr_due(group), group.protection.hold_off_ends,
                   group.response_due, group.message_due});
}

}  // namespace pscd::psc
