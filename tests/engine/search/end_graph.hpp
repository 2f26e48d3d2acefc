// The search (docs/conformance.md has the argument) begins with one end alone: every state that the
// real machine reaches under any inputs and any of the far end's messages, in any order.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "engine/psc/machine.hpp"

namespace pscd::search {

using Index = std::uint32_t;

struct Provisioning {
  psc::Mode mode;
  psc::ProtectionType type;
  std::array<bool, 2> revertive;  // at A and at Z
};

// What an end does once its inputs have stopped. Machines that no messages or timers can then tell
// apart are one Behaviour.
struct Behaviour {
  psc::Machine machine;  // any one of them
  Index sends;           // a position in the alphabet
  std::vector<Index> on_message;
  std::vector<Index> on_timer;
};

class EndGraph {
 public:
  static constexpr Index held = ~Index{0};

  struct Step {
    std::string name;
    std::function<void(psc::Machine&)> apply;
  };
  struct Node {
    psc::Machine machine;
    std::vector<Index> next{};  // by step
    Index sends = held;         // a frozen end sends nothing new
    Index behaviour = held;     // none while switching is held
  };

  // Both ends, each of which has been sent all that either can send.
  static std::array<EndGraph, 2> explore(const Provisioning& domain);

  std::vector<psc::Message> alphabet;
  std::vector<Step> steps;  // inputs, then timers, then the alphabet
  std::size_t first_timer = 0;
  std::size_t first_message = 0;
  std::vector<Node> nodes;  // the first is a cold start
  std::vector<Behaviour> behaviours;

 private:
  EndGraph(const Provisioning& domain, bool revertive);
  Index intern(const psc::Machine& machine);
  void close(std::vector<psc::Message>& messages);
  void merge_behaviours();

  std::map<std::array<char, sizeof(psc::Machine)>, Index> known_;
};

}  // namespace pscd::search
