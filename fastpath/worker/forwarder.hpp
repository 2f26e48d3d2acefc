// What one worker does with a burst of frames. A client's frame goes through the ingress stages. A
// frame from the network gets the action of its top label.
#pragma once

#include <utility>
#include <vector>

#include "engine/wire/label_stack.hpp"
#include "fastpath/worker/stages/bridge.hpp"
#include "fastpath/worker/stages/classify.hpp"
#include "fastpath/worker/stages/deliver.hpp"
#include "fastpath/worker/stages/demultiplex.hpp"
#include "fastpath/worker/stages/duplicate_check.hpp"
#include "fastpath/worker/stages/fragment_check.hpp"
#include "fastpath/worker/stages/merge.hpp"
#include "fastpath/worker/stages/number.hpp"
#include "fastpath/worker/stages/pipeline.hpp"
#include "fastpath/worker/stages/police.hpp"
#include "fastpath/worker/stages/select.hpp"
#include "fastpath/worker/stages/strip.hpp"
#include "fastpath/worker/stages/swap.hpp"

namespace pscd::fastpath {

// The stages of a service, in the order in which a frame meets them.
// clang-format off
using IngressStages = Pipeline<
    Classify,
    Police,
    Strip,
    Number,
    Bridge>;
using EgressStages = Pipeline<
    Demultiplex,
    Merge,
    FragmentCheck,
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
  void send_status(std::uint32_t slot, const wire::PwStatus& status) {
    fastpath::send_status(context_, slot, status);
  }

  // Every worker is given every transit. No table entry may lead to one before that.
  void put_transit(const TransitSpec& spec);
  void remove_transit(std::uint32_t slot);
  TransitCounters transit_counters(std::uint32_t slot) const {
    return {context_.swaps[swap_slot(slot, 0)].counters,
            context_.swaps[swap_slot(slot, 1)].counters};
  }

  void send_echo(const OutgoingEcho& echo, Instant now) {
    fastpath::send_echo(context_, echo.place.slot, echo, now);
  }

  // The slow path's thread takes from it.
  SlowPathInbox& inbox() { return context_.inbox; }

 private:
  // The frames that a loop is compiled for. The last two take any other frame too, more slowly.
  enum class Burst : std::uint8_t { hosted, untagged, tagged };

  template <Burst Kind>
  OamCount apply_label_actions(std::span<Frame> frames, Instant now, const auto& egress);
  template <Burst Kind>
  Verdict apply_label_action(Frame frame, Instant now, OamCount& oam, const auto& egress);
  Verdict apply_to_any_stack(Frame frame, Instant now, OamCount& oam, const auto& egress);
  Verdict terminate(Frame frame, wire::Header header, std::uint16_t vlan, std::uint8_t extra,
                    Action action, Instant now, OamCount& oam, const auto& egress);
  Action lsp_behind_null(Frame frame, wire::Label pseudowire, std::uint16_t vlan);
  std::optional<Verdict> apply_to_top_label(Frame frame, Instant now, OamCount& oam);
  bool take_early_frame(Frame frame, std::uint32_t lsp_slot, bool selected, ClientOutlet& outlet,
                        Instant now);
  std::optional<merge::Ending> end_merge(std::uint32_t slot, Instant now);
  Verdict deliver_to_host(const EgressPacket& packet);
  Verdict hand_over(Frame frame, bool is_oam, wire::Channel channel, std::uint8_t worker);
  Drop offer_to_slow_path(Frame frame, Drop otherwise, Instant now);

  StageContext context_;
  IngressStages ingress_;
  EgressStages egress_;
  std::uint32_t handovers_seen_ = 0;
  TxQueue* host_;
};

}  // namespace pscd::fastpath
