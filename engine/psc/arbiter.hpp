// Decides which member of a 1:n group has the protection path. Like Machine it has no notion of
// time, and is a value that can be copied, compared and searched exhaustively.
//
// Each end sends its own highest claim, whatever the far end sends. The higher of the two claims
// wins, and that comparison gives the same result at both ends. So the ends agree as soon as each
// has the other's latest message. docs/conformance.md specifies the protocol.
#pragma once

#include <array>
#include <bit>

#include "engine/psc/requests.hpp"

namespace pscd::psc {

// From 1 to 255. The number 0 stands for the protection path itself, or for nobody.
using MemberNumber = std::uint8_t;

class MemberSet {
 public:
  MemberSet() = default;
  explicit MemberSet(const wire::Members& words) : words_(words) {}
  static MemberSet all() { return MemberSet({~std::uint64_t{1}, ~0ULL, ~0ULL, ~0ULL}); }

  const wire::Members& words() const { return words_; }
  MemberSet operator&(MemberSet other) const {
    for (std::size_t i = 0; i < words_.size(); ++i) other.words_[i] &= words_[i];
    return other;
  }
  void set(MemberNumber member, bool on) {
    const std::uint64_t bit = std::uint64_t{1} << member % 64;
    words_[member / 64] = on ? words_[member / 64] | bit : words_[member / 64] & ~bit;
  }
  bool has(MemberNumber member) const { return (words_[member / 64] >> member % 64 & 1) != 0; }
  // The lowest, or 0.
  MemberNumber first() const {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      if (words_[i] != 0)
        return static_cast<MemberNumber>(64 * i +
                                         static_cast<std::size_t>(std::countr_zero(words_[i])));
    }
    return 0;
  }
  void for_each(const auto& visit) const {
    for (MemberSet left = *this; left.first() != 0;) {
      const MemberNumber member = left.first();
      left.set(member, false);
      visit(member);
    }
  }
  bool operator==(const MemberSet&) const = default;

 private:
  wire::Members words_{};
};

// A request, and the member that makes it.
struct Claim {
  Input input = Input::NR;
  MemberNumber member = 0;
  bool operator==(const Claim&) const = default;

  // The order is that of APS mode in either mode, so a failed protection path is never used.
  bool outranks(Claim other) const {
    const int own = rank(Mode::aps, input);
    const int theirs = rank(Mode::aps, other.input);
    return own != theirs ? own > theirs : member < other.member;
  }
};

class Arbiter {
 public:
  // A member that is not present makes no claim, and never has the path.
  void set_present(MemberNumber member, bool present);
  // For member 0 these are the defects of the protection path.
  void set_defects(MemberNumber member, bool failed, bool degraded);
  Verdict command(MemberNumber member, Command command);
  // Starts a wait to restore for a member that had the path before a restart.
  void resume(MemberNumber member);
  void wait_expired();
  // Only a member that is among `theirs` too can have the path.
  void receive(Message message, MemberSet theirs);
  // While the far end speaks another protocol, nobody has the path.
  void suspend(bool on);

  MemberNumber holder() const { return holder_; }
  Message message() const;
  MemberSet present() const { return present_; }
  // The request that decides, and the end that it came from.
  Cause governing() const { return {winner_.input, remote_wins_}; }
  // The same if it keeps every member off the path, and otherwise NR.
  Cause blocking() const { return winner_.member == 0 ? governing() : Cause{}; }
  // The member whose wait to restore runs at this end, or 0.
  MemberNumber restoring() const { return restoring_; }
  // The member for which the far end claims the path, or 0.
  MemberNumber far_claimant() const { return remote_.member; }
  // Whether the holder sends on working too, so that a degrade there can still be measured.
  bool duplicates() const { return duplicating_; }
  bool failed(MemberNumber member) const {
    return member == 0 ? protection_failed_ : failed_.has(member);
  }
  bool degraded(MemberNumber member) const {
    return member == 0 ? protection_degraded_ : degraded_.has(member);
  }
  Input command_of(MemberNumber member) const;
  // Whether the member wants the path, and another has it or the far end lacks the member.
  bool waits(MemberNumber member) const;
  State state_of(MemberNumber member) const;
  bool operator==(const Arbiter&) const = default;

 private:
  Claim own_claim() const;
  Claim far_claim() const {
    return remote_.member == 0 || present_.has(remote_.member) ? remote_ : Claim{};
  }
  Cause highest_of(MemberNumber member) const;
  void set_command(MemberNumber member, Input input);
  void conclude();

  MemberSet present_;
  MemberSet theirs_ = MemberSet::all();
  MemberSet failed_;
  MemberSet degraded_;
  MemberSet locking_;  // these three have a command, and a member is in one at most
  MemberSet forced_;
  MemberSet manual_;
  Claim remote_;
  Claim winner_;
  bool remote_wins_ = false;
  bool protection_failed_ = false;
  bool protection_degraded_ = false;
  bool suspended_ = false;
  bool duplicating_ = false;
  MemberNumber restoring_ = 0;
  MemberNumber holder_ = 0;
};

}  // namespace pscd::psc
