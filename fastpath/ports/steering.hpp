// The rte_flow rules of a network port. None is needed for correctness: a frame on the wrong queue
// is handed to its worker in software.
#pragma once

#include <rte_flow.h>

#include <optional>

#include "engine/wire/mpls.hpp"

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

}  // namespace pscd::fastpath
