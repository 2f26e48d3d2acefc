// The 1:n groups of one shard. A group is the domains that share one protection LSP, and it comes
// and goes with them. The table gives each group's Arbiter its inputs, runs its timers, and sends
// the one PSC message that stands for all its members.
#pragma once

#include "engine/psc/deferral_table.hpp"
#include "engine/psc/member.hpp"
#include "engine/psc/selector_table.hpp"

namespace pscd::psc {

class GroupTable {
 public:
  GroupTable(oam::PathTable& paths, DeferralTable& deferrals, SelectorTable& selectors,
             Outputs& outputs)
      : paths_(paths), deferrals_(deferrals), selectors_(selectors), outputs_(outputs) {}

  void reserve(Growth& growth, const Room& room);
  std::size_t count() const { return groups_.size() - free_groups_.size(); }

  // Slots are those of the DomainTable. `remembered` and `orders` count only for a new member.
  void put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start);
  void remove(std::uint32_t slot, Instant now);
  bool has(std::uint32_t slot) const { return slot < places_.size() && places_[slot].member; }

  // These take a working LSP of a member, or the shared one.
  void receive(std::uint32_t lsp, const wire::Psc& theirs, wire::Bytes message, Instant now);
  void set_defects(std::uint32_t lsp, bool deferred, Instant now);
  DeferralTable::Stance stance(std::uint32_t lsp) const;
  // These take the shared LSP.
  void repeat(std::uint32_t lsp, Instant now);
  void protection_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now);
  // The slot of the member with that number, or LspForwarding::no_domain.
  std::uint32_t slot_of(std::uint32_t lsp, MemberNumber number) const {
    const Group& group = groups_[group_of_[lsp] - 1];
    return group.members.has(number) ? group.slots[number] : LspForwarding::no_domain;
  }

  const DomainConfig& config(std::uint32_t slot) const { return places_[slot].member->config; }
  Verdict command(std::uint32_t slot, Command command, Instant now);
  Verdict rehearse(std::uint32_t slot, Command command) const;
  DomainStatus status(std::uint32_t slot) const;

  void poll(Instant now, int budget);
  Instant next_deadline() const {
    return std::min(group_timers_.earliest(), member_timers_.earliest());
  }

 private:
  static constexpr std::uint32_t nowhere = ~0U;

  struct Place {
    std::optional<Member> member;
    std::uint32_t group = nowhere;  // only in the middle of an update can a member be in none
  };

  struct Group {
    std::uint32_t lsp = nowhere;
    Arbiter arbiter{};
    MemberSet members{};
    MemberSet unconfirmed{};  // they have switched, and the far end has yet to say the same
    DefectGate protection{};
    Alarms alarms{};  // those that every member has

    // These are from the last settle(), to tell what an input has changed.
    Message sent{};
    MemberSet announced{};
    Cause blocking{};
    MemberNumber holder = 0;
    MemberNumber far_claimant = 0;
    MemberNumber restoring = 0;

    std::optional<Message> received{};
    std::uint8_t rapid_left = 0;
    Instant silent_until{};
    Instant next_message = never;
    Instant wtr_ends = never;
    Instant response_due = never;
    Instant message_due = never;
    std::array<std::uint32_t, 256> slots{};  // by member
  };

  std::uint32_t open_group(std::uint32_t lsp, Instant start);
  void join(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start);
  void leave(std::uint32_t slot, Instant now);
  std::uint32_t group_at(std::uint32_t lsp) const;
  Member& member(const Group& group, MemberNumber number) {
    return *places_[group.slots[number]].member;
  }
  // The lowest member's mode and intervals are the group's.
  const DomainConfig& config_of(const Group& group) const {
    return places_[group.slots[group.members.first()]].member->config;
  }

  void settle(std::uint32_t index, MemberNumber concerned, Cause trigger, Instant now);
  void show(Group& group, MemberNumber number, Cause trigger, Instant now);
  void follow_holder(Group& group);
  void set_alarm(Group& group, Alarm alarm, bool raised, Instant now);
  void expect_message(Group& group, Instant now);
  void confirm(Group& group, Instant when);
  void expire(std::uint32_t index, Instant now);
  Instant send_if_due(Group& group, Instant now);
  Instant wtr_due(Group& group);

  oam::PathTable& paths_;
  DeferralTable& deferrals_;
  SelectorTable& selectors_;
  Outputs& outputs_;
  std::vector<Place> places_;  // by slot, as far as the last that has had a member
  std::vector<Group> groups_;
  std::vector<std::uint32_t> free_groups_;
  std::vector<std::uint32_t> group_of_;  // by shared LSP: one more than its group, or 0
  Deadlines member_timers_;
  Deadlines group_timers_;
};

}  // namespace pscd::psc
