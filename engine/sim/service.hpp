// One end of the simulated service. It gives the frames to the same parts of engine/merge/, in the
// same order, as a worker's stages do.
#pragma once

#include "engine/merge/duplicate_filter.hpp"
#include "engine/merge/early_frames.hpp"
#include "engine/merge/merge_table.hpp"
#include "engine/sim/flow.hpp"

namespace pscd::sim {

class Service {
 public:
  // `incoming` is the flow from the far end.
  Service(std::optional<merge::Settings> hitless, bool sequencing, Flow& incoming,
          EventSink& events);
  ~Service();
  Service(const Service&) = delete;

  // The control word of the next frame to send.
  std::uint32_t take_word();
  void receive(Flow::Frame& frame, psc::Path path, Selector selector, Instant now);
  // Follows every input to the domain, and is called at next_deadline().
  void poll(Selector selector, Instant now);
  Instant next_deadline() const { return std::min(merges_.next_deadline(), early_.deadline()); }

  // These two make it a merge::Outlet.
  bool deliver(std::uint32_t /*slot*/, merge::Frame frame);
  void drop(merge::Frame frame, merge::Fate why = {});

 private:
  void merge(merge::Arrival arrival, Selector selector);

  std::optional<merge::Settings> hitless_;
  std::uint32_t next_word_;
  Flow& incoming_;
  merge::MergeTable merges_;
  merge::EarlyFrames early_{merges_.buffer()};
  merge::DuplicateFilter duplicates_;
};

}  // namespace pscd::sim
