// Connects LMP to the workers. It sends and receives Test messages on the data links, and turns a
// failure that the far end reports into a defect of the LSPs on that link.
#pragma once

#include "control/lmp/terms.hpp"
#include "control/node/node.hpp"
#include "control/protection/placement.hpp"

namespace pscd::lmp {

class DataLinks {
 public:
  DataLinks(control::Node& node, control::protection::Placement& placement)
      : node_(node), placement_(placement) {}

  void queue_test(std::uint32_t if_index, const Buffer& message);
  void receive_tests(
      const std::function<void(std::uint32_t if_index, wire::Bytes message)>& receiver);
  // What the far end has found.
  void indicate(std::uint32_t if_index, bool failed);
  // Carries out what has been queued and indicated.
  void flush();
  // After the model has changed.
  void follow(const std::vector<control::Edit>& edits) noexcept;

  // Whether this end finds an LSP failed. What LMP itself has indicated does not count, or the two
  // ends would hold each other down.
  static bool failed_here(Defects defects) {
    defects.set(Defect::data_link_failure, false);
    return signal_fail(defects);
  }

 private:
  control::Node& node_;
  control::protection::Placement& placement_;
  std::vector<fastpath::Dataplane::Outgoing> tests_;
  std::set<std::uint32_t> failed_;
  std::set<control::Id> indicated_;  // LSPs
  std::set<control::Id> in_doubt_;
  bool stale_ = false;
};

}  // namespace pscd::lmp
