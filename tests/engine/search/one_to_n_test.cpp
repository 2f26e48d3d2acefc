// The exhaustive search of 1:n. It first finds every state that one end's real Arbiter reaches
// under any inputs and any of the far end's messages, in any order. That covers every loss, delay
// and restart. It then lets every pair of those states exchange messages until they rest.
#include <gtest/gtest.h>

#include <deque>
#include <functional>
#include <map>
#include <set>

#include "engine/psc/arbiter.hpp"

namespace pscd::search {
namespace {

using psc::Arbiter;
using psc::Input;
using psc::MemberNumber;
using psc::MemberSet;

struct Group {
  const char* name;
  MemberNumber members;
  bool every_input;           // or else no degrade and no lockout
  MemberNumber missing_at_z;  // or 0
};

// All that is left of an end's past once the far end's next message has come.
std::vector<int> own_state(const Arbiter& end, MemberNumber members) {
  std::vector<int> key{end.restoring()};
  for (MemberNumber member = 0; member <= members; ++member)
    key.push_back(4 * static_cast<int>(end.command_of(member)) + 2 * end.failed(member) +
                  end.degraded(member));
  return key;
}

std::vector<psc::Message> alphabet(MemberNumber members) {
  using enum psc::Request;
  std::vector<psc::Message> all{{NR}, {LO}, {SF}, {SD}};
  for (MemberNumber member = 1; member <= members; ++member) {
    for (const psc::Request request : {FS, SF, SD, MS, WTR}) all.push_back({request, member});
  }
  return all;
}

std::vector<std::function<void(Arbiter&)>> local_inputs(const Group& group) {
  using enum psc::Command;
  std::vector<std::function<void(Arbiter&)>> inputs{&Arbiter::wait_expired};
  for (MemberNumber m = 0; m <= group.members; ++m) {
    inputs.emplace_back([=](Arbiter& end) { end.set_defects(m, !end.failed(m), end.degraded(m)); });
    if (group.every_input)
      inputs.emplace_back(
          [=](Arbiter& end) { end.set_defects(m, end.failed(m), !end.degraded(m)); });
    if (m == 0) continue;
    inputs.emplace_back([=](Arbiter& end) { end.resume(m); });
    for (const psc::Command command : {force, manual, clear, lockout}) {
      if (command != lockout || group.every_input)
        inputs.emplace_back([=](Arbiter& end) { end.command(m, command); });
    }
  }
  return inputs;
}

// One end for each own_state() that can be reached.
std::vector<Arbiter> explore(const Group& group, MemberSet own, MemberSet theirs) {
  Arbiter first;
  own.for_each([&](MemberNumber member) { first.set_present(member, true); });
  const auto messages = alphabet(group.members);
  const auto inputs = local_inputs(group);
  std::map<std::vector<int>, std::vector<Arbiter>> known;
  std::deque<Arbiter> open;
  const auto reach = [&](const Arbiter& end) {
    std::vector<Arbiter>& alike = known[own_state(end, group.members)];
    if (std::ranges::find(alike, end) != alike.end()) return;
    alike.push_back(end);
    open.push_back(end);
  };
  for (reach(first); !open.empty(); open.pop_front()) {
    for (std::size_t step = 0; step < inputs.size() + messages.size(); ++step) {
      Arbiter next = open.front();
      step < inputs.size() ? inputs[step](next)
                           : next.receive(messages[step - inputs.size()], theirs);
      reach(next);
    }
  }
  std::vector<Arbiter> ends;
  for (const auto& [key, alike] : known) {
    // What own_state() leaves out must make no difference to any message that may come next.
    for (const psc::Message message : messages) {
      std::set<std::tuple<std::vector<int>, MemberNumber, psc::Request, std::uint8_t>> outcomes;
      for (Arbiter end : alike) {
        end.receive(message, theirs);
        outcomes.emplace(own_state(end, group.members), end.holder(), end.message().request,
                         end.message().fpath);
      }
      EXPECT_EQ(outcomes.size(), 1U);
    }
    ends.push_back(alike.front());
  }
  return ends;
}

// The rule as the manual gives it, worked out from what stands at both ends.
MemberNumber rightful_holder(const Arbiter& a, const Arbiter& z, MemberSet common) {
  const auto first = [&](MemberSet among, auto has) {
    MemberNumber found = 0;
    among.for_each([&](MemberNumber member) {
      if (found == 0 && (has(a, member) || has(z, member))) found = member;
    });
    return found;
  };
  const auto commanded = [](Input input) {
    return [input](const Arbiter& end, MemberNumber member) {
      return end.command_of(member) == input;
    };
  };
  if (first(a.present(), commanded(Input::LO)) != 0 || a.failed(0) || z.failed(0)) return 0;
  if (const auto member = first(common, commanded(Input::FS))) return member;
  if (const auto member = first(common, std::mem_fn(&Arbiter::failed))) return member;
  if (a.degraded(0) || z.degraded(0)) return 0;
  if (const auto member = first(common, std::mem_fn(&Arbiter::degraded))) return member;
  if (const auto member = first(common, commanded(Input::MS_P))) return member;
  return first(common,
               [](const Arbiter& end, MemberNumber member) { return end.restoring() == member; });
}

// Returns what is wrong with the way in which the two come to rest. Either may hear the other
// first, or their messages may cross.
const char* exchange(Arbiter a, Arbiter z, int first, MemberSet common) {
  constexpr int most_rounds = 4;
  for (int round = 0; round < most_rounds; ++round) {
    const psc::Message from_a = a.message();
    const psc::Message from_z = z.message();
    if (round > 0 || first != 1) a.receive(from_z, z.present());
    if (round > 0 || first != 0) z.receive(from_a, a.present());
    if (round == 0 || a.message() != from_a || z.message() != from_z) continue;
    // A frame on the shared path is that of the sender's holder, and is taken by the receiver's.
    if (a.holder() != z.holder())
      return "the ends disagree, so frames would go to the wrong member";
    return a.holder() == rightful_holder(a, z, common) ? nullptr : "the wrong member has the path";
  }
  return "they do not come to rest";
}

using OneToN = testing::TestWithParam<Group>;

TEST_P(OneToN, BothEndsGiveThePathToTheRightMember) {
  const Group& group = GetParam();
  MemberSet all;
  for (MemberNumber member = 1; member <= group.members; ++member) all.set(member, true);
  MemberSet common = all;
  common.set(group.missing_at_z, false);
  const std::vector<Arbiter> at_a = explore(group, all, common);
  const std::vector<Arbiter> at_z = common == all ? at_a : explore(group, common, all);
  std::cout << "states: " << at_a.size() << " of one end, " << at_a.size() * at_z.size()
            << " pairs\n";
  for (const Arbiter& a : at_a) {
    for (const Arbiter& z : at_z) {
      for (int first = 0; first < 3; ++first) {
        if (const char* fault = exchange(a, z, first, common))
          FAIL() << fault << ": " << wire::to_string(a.message()) << " and "
                 << wire::to_string(z.message());
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(TwoEnds, OneToN,
                         testing::Values(Group{"two", 2, true, 0}, Group{"two_and_one", 2, true, 1},
                                         Group{"three", 3, false, 0},
                                         Group{"three_and_two", 3, false, 2}),
                         [](const auto& group) { return group.param.name; });

}  // namespace
}  // namespace pscd::search
