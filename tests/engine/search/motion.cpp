// A depth-first search for runs that never come to rest.
#include <algorithm>
#include <utility>

#include "tests/engine/search/pairs.hpp"

namespace pscd::search {
namespace {

class Walk {
 public:
  explicit Walk(const Ends& ends)
      : ends_(ends),
        none_(static_cast<Index>(ends[0].alphabet.size())),
        marks_(ends[0].behaviours.size() * ends[1].behaviours.size() * (none_ + 1) * (none_ + 1)) {}

  Motion run() {
    for (Index a = 0; a < ends_[0].behaviours.size(); ++a) {
      for (Index z = 0; z < ends_[1].behaviours.size(); ++z) {
        for (Index from_a = 0; from_a <= none_; ++from_a) {
          for (Index from_z = 0; from_z <= none_; ++from_z) visit({{a, z}, {from_a, from_z}});
        }
      }
    }
    return motion_;
  }

 private:
  enum class Mark : std::uint8_t { unseen, open, done };
  struct State {
    Pair at;
    Pair older;  // by sender
    bool operator==(const State&) const = default;
  };

  const Behaviour& end(const State& state, std::size_t side) const {
    return ends_[side].behaviours[state.at[side]];
  }

  void visit(const State& state) {
    const std::size_t pair = state.at[0] * ends_[1].behaviours.size() + state.at[1];
    Mark& mark = marks_[(pair * (none_ + 1) + state.older[0]) * (none_ + 1) + state.older[1]];
    if (mark == Mark::open) note_loop(state);
    if (mark != Mark::unseen) return;
    mark = Mark::open;
    ++motion_.states;
    path_.push_back(state);
    for (const std::size_t side : {0U, 1U}) {
      for (const Index next : end(state, side).on_timer) move(state, state, side, next);
      State taken = state;
      const Index older = std::exchange(taken.older[1 - side], none_);
      const Index heard = older == none_ ? end(state, 1 - side).sends : older;
      move(state, taken, side, end(state, side).on_message[heard]);
    }
    path_.pop_back();
    mark = Mark::done;
  }

  // If the end's message changes, the former one has arrived, is lost, or is still on its way.
  void move(const State& from, State to, std::size_t side, Index next) {
    to.at[side] = next;
    if (to == from) return;
    visit(to);
    if (end(to, side).sends == end(from, side).sends) return;
    to.older[side] = end(from, side).sends;
    visit(to);
  }

  void note_loop(const State& again) {
    std::array<std::set<std::string>, 2> states;
    for (auto state = std::ranges::find(path_, again); state != path_.end(); ++state) {
      for (const std::size_t side : {0U, 1U}) {
        const psc::Machine& machine = end(*state, side).machine;
        states[side].insert(std::string(psc::state_names[ordinal(machine.state())]) + ' ' +
                            wire::to_string(machine.message()));
      }
    }
    std::array<std::string, 2> lists;
    for (const std::size_t side : {0U, 1U}) {
      for (const std::string& state : states[side])
        lists[side] += (lists[side].empty() ? "" : ", ") + state;
    }
    motion_.loops.insert("loop: " + std::ranges::min(lists) + " / " + std::ranges::max(lists));
  }

  const Ends& ends_;
  Index none_;
  std::vector<Mark> marks_;
  std::vector<State> path_;
  Motion motion_;
};

}  // namespace

Motion follow_all(const Ends& ends) { return Walk(ends).run(); }

}  // namespace pscd::search
