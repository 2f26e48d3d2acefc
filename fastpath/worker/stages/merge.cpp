#include "fastpath/worker/stages/merge.hpp"

namespace pscd::fastpath {

bool ClientOutlet::has_room(std::uint32_t slot) {
  const ServiceState& service = context_.services[slot];
  WorkerPort& port = context_.ports[service.port];
  if (port.admit_held_frame(service.traffic_class(), Deliver::flow_of(slot))) return true;
  if (flushes_ == 0) return false;
  --flushes_;
  port.flush(now_);
  return port.admit_held_frame(service.traffic_class(), Deliver::flow_of(slot));
}

bool ClientOutlet::deliver(std::uint32_t slot, merge::Frame held) {
  if (!has_room(slot)) return false;
  const auto frame = static_cast<Frame>(held);
  const Verdict verdict = Deliver::send(context_, frame, slot, context_.services[slot]);
  if (!verdict.is_taken()) context_.drop(frame, frame->port, verdict.reason());
  return true;
}

void ClientOutlet::drop(merge::Frame held, merge::Fate why) const {
  const auto frame = static_cast<Frame>(held);
  context_.drop(frame, frame->port, reason_for(why));
}

Verdict Merge::receive(StageContext& context, std::uint32_t slot, merge::Arrival arrival) {
  ServiceState& service = context.services[slot];
  arrival.read(context.shard.selector(service.domain));
  const merge::Fate fate = context.merges.receive(slot, arrival);
  const Verdict verdict =
      fate == merge::Fate::deliver
          ? Deliver::send(context, static_cast<Frame>(arrival.frame), slot, service)
      : fate == merge::Fate::held ? Verdict::taken()
                                  : Verdict::drop(reason_for(fate));
  ClientOutlet outlet(context, arrival.at, 0);
  context.merges.hand_out(slot, outlet);
  return verdict;
}

}  // namespace pscd::fastpath
