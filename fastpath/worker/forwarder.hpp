// What one worker does with a burst: classify, then bridge, select or pass to the shard.
#pragma once

#include <memory>
#include <vector>

#include "base/spsc.hpp"
#include "engine/shard.hpp"
#include "fastpath/worker/handoff.hpp"
#include "fastpath/worker/outlet.hpp"
#include "fastpath/worker/routes.hpp"
#include "fastpath/worker/service.hpp"

namespace pscd::fastpath {

using Outlets = std::vector<std::unique_ptr<Outlet>>;  // by port

class Forwarder {
 public:
  // `crossings` lead to the other workers, by their number. With a `host`, selected data goes
  // to it as it is, and not to services.
  Forwarder(std::uint8_t worker, const Routes& routes, Shard& shard, Outlets& outlets,
            std::vector<HandoffRings*> crossings, TxQueue* host = nullptr);

  // Both take at most burst_size frames, each with its `port` set, and leave the outlets to flush.
  void from_client(std::span<Frame> frames);
  // Returns how many were OAM for this worker.
  std::size_t from_network(std::span<Frame> frames, Instant now);
  void flush(Instant now);

  // Slots are as in Shard::put_lsp. No route may lead to one that is removed.
  void put_service(std::uint32_t slot, const ServiceSpec& spec);
  void remove_service(std::uint32_t slot) { services_[slot] = Service(ServiceSpec{}); }
  std::uint8_t worker() const { return worker_; }
  const Service& service(std::uint32_t slot) const { return services_[slot]; }
  // For the slow path.
  std::size_t take_lmp_tests(std::span<LmpTestMessage> into) { return tests_.pop(into); }

 private:
  Route classify(Frame frame) const;
  void bridge(Frame frame, Service& service);
  void push(Frame frame, const Service& service, psc::Path path, std::uint16_t sequence);
  Drop select(Frame frame, const wire::Header& header, std::uint32_t lsp, Instant now);
  Drop select_for_host(Frame frame, std::uint32_t lsp);
  template <bool Hosted>
  std::size_t receive(std::span<Frame> frames, Instant now);
  void hand_over(Frame frame, const wire::Header& header, HandoffRings& crossing);
  Drop unless_test(Frame frame, wire::Label lsp, Drop reason);
  void drop(Frame frame, std::uint16_t port, Drop reason);

  std::uint8_t worker_;
  const Routes& routes_;
  Shard& shard_;
  Outlets& outlets_;
  std::vector<HandoffRings*> crossings_;
  TxQueue* host_;
  std::vector<Service> services_;
  Spsc<LmpTestMessage> tests_{1024};
};

}  // namespace pscd::fastpath
