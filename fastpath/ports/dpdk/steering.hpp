// The rules that steer each LSP's label to the queue of its worker. None is needed for correctness:
// a frame on the wrong queue is handed to its worker in software.
#pragma once

#include <map>

#include "fastpath/ports/dpdk/flow_rule.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class LabelRules {
 public:
  struct Rule {
    std::uint8_t worker;
    bool tagged;
    FlowHandle flow;  // null if the device has not taken it
  };
  struct Prepared {
    std::vector<wire::Label> released;
    std::map<wire::Label, Rule> added{};
  };

  explicit LabelRules(std::uint16_t device) : device_(device) {}
  ~LabelRules();

  // Creates one rule and destroys it. Returns why the device cannot steer, or nothing if it can.
  std::string try_out() const;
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
