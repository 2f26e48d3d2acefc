// control/transit/ is the feature of LSPs that only cross this node. This part runs on the slow
// path's thread. It gives every worker each transit's labels, and the worker that has its two legs
// the task of reporting their faults.
#pragma once

#include "control/protection/instance.hpp"
#include "control/transit/rows.hpp"

namespace pscd::control::transit {

class Instance final : Participant, protection::Transits {
 public:
  Instance(Node& node, protection::Instance& protection);

  std::vector<fastpath::TransitCounters> counters(
      std::span<const config::Transit* const> transits) const;
  // Why a transit carries nothing in one direction or both; empty if it is up.
  std::string why_down(const config::Transit& transit) const;

 private:
  void prepare(Change& change) override;
  void commit(const Change&) noexcept override { slots_.commit(); }
  std::array<const config::Lsp*, 2> legs_of(const Row& row) const override;
  void add_counts(std::span<const config::Lsp* const> lsps,
                  std::span<fastpath::LspSnapshot> statuses) const override;

  oam::TransitConfig::Leg leg_for(const fastpath::Update::Lsp& lsp) const;

  Node& node_;
  const Model& model_ = node_.model();
  protection::Instance& protection_;
  Slots slots_{1};  // every worker has them all
};

void add_listings(Commands& commands, const Instance& instance);

}  // namespace pscd::control::transit
