// The rte_flow rules of a network port. None is needed for correctness: a frame on the wrong queue
// is handed to its worker in software.
#pragma once

#include <rte_flow.h>

#include <map>
#include <optional>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class FlowRule {
 public:
  // Continuity, verification and PSC go to `queue`. Loss measurement stays with the data.
  static FlowRule oam(std::uint16_t queue) { return {std::nullopt, queue}; }
  // The rest of an LSP's frames go to `queue`.
  static FlowRule lsp(wire::Label label, std::uint16_t queue) { return {label, queue}; }

  bool validate(std::uint16_t device) const;
  // Null if the device refuses. Closing the device removes its rules.
  rte_flow* create(std::uint16_t device) const;

 private:
  FlowRule(std::optional<wire::Label> label, std::uint16_t queue) : label_(label), queue_(queue) {}
  template <typename Call>
  auto submit(std::uint16_t device, Call call) const;

  std::optional<wire::Label> label_;
  std::uint16_t queue_;
};

// The rules that steer each LSP's label to the queue of its worker.
class LabelRules {
 public:
  struct Destroy {
    std::uint16_t device;
    void operator()(rte_flow* flow) const;
  };
  struct Rule {
    std::uint8_t worker;
    std::unique_ptr<rte_flow, Destroy> flow;  // null if the device has not taken it
  };
  struct Prepared {
    std::vector<wire::Label> released;
    std::map<wire::Label, Rule> added{};
  };

  explicit LabelRules(std::uint16_t device) : device_(device) {}
  ~LabelRules();

  // Creates the rules of new labels. Until the commit, a frame with such a label is dropped as
  // unknown on whichever queue it comes.
  Prepared prepare(const LabelChanges& changes) const;
  // Returns false if the device refused a rule.
  bool commit(Prepared& prepared) noexcept;

 private:
  void create(wire::Label label, Rule& rule) const;

  std::uint16_t device_;
  std::map<wire::Label, Rule> rules_;
};

}  // namespace pscd::fastpath
