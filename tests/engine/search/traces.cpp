// An A* search from Normal, in which an end hears only what the other is sending, and
// switching is never held.
#include <algorithm>
#include <deque>
#include <unordered_map>
#include <utility>

#include "tests/engine/search/pairs.hpp"

namespace pscd::search {
namespace {

constexpr std::size_t longest_trace = 13;
constexpr std::uint8_t far_away = 100;

struct Visit {
  Pair at;
  std::uint8_t side = 0;
  std::uint8_t step = 0;
  std::uint8_t depth = 0;
  Index parent = 0;

  std::uint64_t key() const { return std::uint64_t{at[0]} << 32 | at[1]; }
};

// The fewest steps from each node to one of the goals, if the end could hear whatever it liked.
std::vector<std::uint8_t> distances(const Ends& ends, std::size_t side,
                                    const std::set<Pair>& goals) {
  std::set<Index> wanted;
  for (const Pair& goal : goals) wanted.insert(goal[side]);
  const auto& nodes = ends[side].nodes;
  std::vector<std::uint8_t> left;
  left.reserve(nodes.size());
  for (const auto& node : nodes) left.push_back(wanted.contains(node.behaviour) ? 0 : far_away);
  for (bool changed = true; std::exchange(changed, false);) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i].behaviour == EndGraph::held) continue;
      for (const Index next : nodes[i].next) {
        if (left[next] + 1 >= left[i]) continue;
        left[i] = static_cast<std::uint8_t>(left[next] + 1);
        changed = true;
      }
    }
  }
  return left;
}

class Tracer {
 public:
  Tracer(const Ends& ends, const std::set<Pair>& goals)
      : ends_(ends), goals_(goals), left_{distances(ends, 0, goals), distances(ends, 1, goals)} {}

  std::string run() {
    // The first message of the alphabet is NR(0,0).
    const auto normal = [](const EndGraph& end) { return end.nodes[0].next[end.first_message]; };
    add({{normal(ends_[0]), normal(ends_[1])}});
    for (auto& queue : queues_) {
      for (; !queue.empty(); queue.pop_front()) {
        const Visit visit = queue.front();
        if (visit.depth > depths_[visit.key()]) continue;
        visits_.push_back(visit);
        const Pair behaviours{node(visit, 0).behaviour, node(visit, 1).behaviour};
        if (goals_.contains(behaviours)) return trace(visit);
        expand(visit, 0);
        expand(visit, 1);
      }
    }
    return "none of up to " + std::to_string(longest_trace) + " steps";
  }

 private:
  const EndGraph::Node& node(const Visit& visit, std::size_t side) const {
    return ends_[side].nodes[visit.at[side]];
  }

  void add(const Visit& visit) {
    const std::size_t estimate =
        std::size_t{visit.depth} + left_[0][visit.at[0]] + left_[1][visit.at[1]];
    if (estimate >= queues_.size()) return;
    const auto [known, added] = depths_.try_emplace(visit.key(), visit.depth);
    if (!added && known->second <= visit.depth) return;
    known->second = visit.depth;
    queues_[estimate].push_back(visit);
  }

  void expand(Visit visit, std::uint8_t side) {
    visit.parent = static_cast<Index>(visits_.size() - 1);
    visit.side = side;
    ++visit.depth;
    for (std::size_t step = 0; step < ends_[side].first_message; ++step) take(visit, step);
    take(visit, ends_[side].first_message + node(visit, 1U - side).sends);
  }

  void take(Visit visit, std::size_t step) {
    visit.step = static_cast<std::uint8_t>(step);
    visit.at[visit.side] = node(visit, visit.side).next[step];
    add(visit);
  }

  std::string trace(const Visit& visit) const {
    const std::string step =
        (visit.side == 0 ? "A " : "Z ") + ends_[visit.side].steps[visit.step].name;
    return visit.depth <= 1 ? step : trace(visits_[visit.parent]) + "; " + step;
  }

  const Ends& ends_;
  const std::set<Pair>& goals_;
  std::array<std::vector<std::uint8_t>, 2> left_;
  std::array<std::deque<Visit>, longest_trace + 1> queues_;  // by the least length of a trace
  std::vector<Visit> visits_;
  std::unordered_map<std::uint64_t, std::uint8_t> depths_;
};

}  // namespace

std::string shortest_trace(const Ends& ends, const std::set<Pair>& goals) {
  return Tracer(ends, goals).run();
}

}  // namespace pscd::search
