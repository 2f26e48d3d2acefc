#include "tests/engine/search/end_graph.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace pscd::search {
namespace {

using psc::Machine;
using psc::Path;

bool switching_held(const Machine& machine) {
  Machine resumed = machine;
  resumed.suspend(false);
  return machine.frozen() || resumed != machine;
}

// All that the properties look at.
std::vector<std::size_t> appearance(const EndGraph::Node& node) {
  const Machine& machine = node.machine;
  std::vector<std::size_t> facts{ordinal(machine.state()), ordinal(machine.selector()),
                                 ordinal(machine.active_command()), node.sends};
  for (const Path path : psc::both_paths) {
    facts.push_back(machine.failed(path) ? 2 : machine.degraded(path) ? 1 : 0);
  }
  return facts;
}

}  // namespace

// The steps are named as in a scenario.
EndGraph::EndGraph(const Provisioning& domain, bool revertive) {
  for (std::size_t i = 0; i < psc::command_names.size(); ++i) {
    const auto command = static_cast<psc::Command>(i);
    steps.push_back({std::string(psc::command_names[i]), [=](Machine& m) { m.command(command); }});
  }
  for (const bool on : {true, false}) {
    const std::string turned = on ? " on" : " off";
    for (const Path path : psc::both_paths) {
      const std::string what = std::string(psc::path_names[ordinal(path)]) + turned;
      steps.push_back({"sf " + what, [=](Machine& m) { m.signal_fail(path, on); }});
      steps.push_back({"sd " + what, [=](Machine& m) { m.signal_degrade(path, on); }});
    }
    steps.push_back({"alarm" + turned, [=](Machine& m) { m.suspend(on); }});
  }
  const auto started = [=](Path path) {
    return Machine(domain.mode, domain.type, revertive, path);
  };
  steps.push_back({"restart", [=](Machine& m) { m = started(m.selector()); }});
  steps.push_back({"cold-restart", [=](Machine& m) { m = started(Path::working); }});
  first_timer = steps.size();
  steps.push_back({"WTR expires", &Machine::wtr_expired});
  steps.push_back({"waits 50ms", &Machine::no_response});
  first_message = steps.size();
  intern(started(Path::working));
}

std::array<EndGraph, 2> EndGraph::explore(const Provisioning& domain) {
  std::array ends{EndGraph(domain, domain.revertive[0]), EndGraph(domain, domain.revertive[1])};
  std::vector<psc::Message> messages;
  do {
    for (EndGraph& end : ends) end.close(messages);
  } while (ends[0].alphabet != messages);
  for (EndGraph& end : ends) end.merge_behaviours();
  return ends;
}

Index EndGraph::intern(const Machine& machine) {
  static_assert(std::has_unique_object_representations_v<Machine>);
  const auto [found, added] = known_.emplace(std::bit_cast<decltype(known_)::key_type>(machine),
                                             static_cast<Index>(nodes.size()));
  if (added) nodes.push_back({machine});
  return found->second;
}

// Takes every step from every node, and adds to `messages` those that the nodes send.
void EndGraph::close(std::vector<psc::Message>& messages) {
  while (alphabet.size() < messages.size()) {
    const psc::Message message = alphabet.emplace_back(messages[alphabet.size()]);
    steps.push_back({"hears " + wire::to_string(message), [=](Machine& m) { m.receive(message); }});
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    while (nodes[i].next.size() < steps.size()) {
      Machine machine = nodes[i].machine;
      steps[nodes[i].next.size()].apply(machine);
      const Index next = intern(machine);
      nodes[i].next.push_back(next);
    }
    if (nodes[i].machine.frozen()) continue;
    const psc::Message sent = nodes[i].machine.message();
    nodes[i].sends = static_cast<Index>(std::ranges::find(messages, sent) - messages.begin());
    if (nodes[i].sends == messages.size()) messages.push_back(sent);
  }
}

// Moore's minimisation: groups split until the members of each go to the same groups.
void EndGraph::merge_behaviours() {
  std::vector<Node*> running;
  for (Node& node : nodes) {
    if (!switching_held(node.machine)) running.push_back(&node);
  }
  const auto successors = [&](const Node& node, std::size_t from, std::size_t to) {
    std::vector<Index> groups;
    for (std::size_t step = from; step < to; ++step)
      groups.push_back(nodes[node.next[step]].behaviour);
    return groups;
  };
  for (std::size_t count = 0;;) {
    std::map<std::pair<std::vector<std::size_t>, std::vector<Index>>, Index> groups;
    std::vector<Index> group_of;
    for (const Node* node : running) {
      const std::pair key{appearance(*node), successors(*node, first_timer, steps.size())};
      group_of.push_back(groups.emplace(key, static_cast<Index>(groups.size())).first->second);
    }
    for (std::size_t i = 0; i < running.size(); ++i) running[i]->behaviour = group_of[i];
    if (std::exchange(count, groups.size()) == groups.size()) break;
  }
  for (const Node* node : running) {
    if (node->behaviour < behaviours.size()) continue;
    behaviours.push_back({node->machine, node->sends,
                          successors(*node, first_message, steps.size()),
                          successors(*node, first_timer, first_message)});
  }
}

}  // namespace pscd::search
