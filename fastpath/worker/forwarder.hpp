// What one worker does with a burst of frames. A client's frame goes through the ingress stages. A
// frame from the network gets the action of its top label.
#pragma once

#include <utility>
#include <vector>

#include "base/spsc.hpp"
#include "fastpath/worker/stages/bridge.hpp"
#include "fastpath/worker/stages/classify.hpp"
#include "fastpath/worker/stages/deliver.hpp"
#include "fastpath/worker/stages/demultiplex.hpp"
#include "fastpath/worker/stages/duplicate_check.hpp"
#include "fastpath/worker/stages/merge.hpp"
#include "fastpath/worker/stages/number.hpp"
#include "fastpath/worker/stages/pipeline.hpp"
#include "fastpath/worker/stages/select.hpp"
#include "fastpath/worker/status.hpp"

namespace pscd::fastpath {

// The stages of a service, in the order in which a frame meets them.
// clang-format off
using IngressStages = Pipeline<
    Classify,
    Number,
    Bridge>;
using EgressStages = Pipeline<
    Demultiplex,
    Merge,
    Select,
    DuplicateCheck,
    Deliver>;
// clang-format on

// The OAM in a burst from the network.
struct OamCount {
  std::uint32_t own = 0;     // of any kind, for this worker
  std::uint32_t urgent = 0;  // continuity checks and PSC, for any worker
};

class Forwarder {
 public:
  // `handoffs` lead to the other workers, by their number. If there is a `host`, the data of
  // selected paths goes to it with its labels on, and meets no stage.
  Forwarder(std::uint8_t worker, const LookupTables& tables, Shard& shard,
            merge::MergeTable& merges, std::vector<HandoffRings*> handoffs,
            TxQueue* host = nullptr);
  ~Forwarder();

  std::uint8_t worker() const { return context_.worker; }
  WorkerPorts& ports() { return context_.ports; }

  // Both take at most burst_size frames, each with its `port` set. The caller flushes the ports.
  void from_client(std::span<Frame> frames, Instant now);
  OamCount from_network(std::span<Frame> frames, Instant now);
  // Puts a frame on an LSP and counts it as sent, for a host that sends it itself. Returns the
  // LSP's port and Drop::none, or the reason why the frame cannot go, which is then unchanged.
  std::pair<PortId, Drop> from_host(Frame frame, std::uint32_t lsp_slot, std::uint8_t traffic_class,
                                    bool bottom);

  // These send the held frames that are due, flush the ports, and return whether more are due. The
  // first is for those that came ahead of a planned switch, and the second for hitless services.
  bool release_early_frames(Instant now);
  bool release_merged_frames(Instant now);

  // Slots are chosen as for Shard::put_lsp. No table entry may lead to a service that is removed.
  void put_service(std::uint32_t slot, const ServiceSpec& spec, Instant now);
  void remove_service(std::uint32_t slot, Instant now);
  ServiceStatus status(std::uint32_t slot, Instant now);

  // For the slow path's thread.
  std::size_t take_lmp_tests(std::span<LmpTestMessage> into) { return lmp_tests_.pop(into); }

 private:
  template <bool Hosted>
  OamCount apply_label_actions(std::span<Frame> frames, Instant now, const auto& egress);
  Verdict terminate(Frame frame, const wire::Header& header, std::uint32_t slot, Instant now,
                    const auto& egress);
  bool take_early_frame(Frame frame, std::uint32_t lsp_slot, bool selected, ClientOutlet& outlet,
                        Instant now);
  std::optional<merge::Ending> end_merge(std::uint32_t slot, Instant now);
  Verdict deliver_to_host(const EgressPacket& packet);
  Verdict hand_over(Frame frame, const wire::Header& header, std::uint8_t worker);
  Drop offer_to_lmp(Frame frame, wire::Label lsp, Drop otherwise);

  StageContext context_;
  IngressStages ingress_{most_service_slots};
  EgressStages egress_{most_service_slots};
  std::uint32_t handovers_seen_ = 0;
  TxQueue* host_;
  Spsc<LmpTestMessage> lmp_tests_{1024};
};

}  // namespace pscd::fastpath
