// A Worker that a host program's thread runs. It handles each frame as the host hands it over, so
// there is no backlog in which OAM could wait.
#pragma once

#include <rte_mbuf_dyn.h>

#include <functional>
#include <mutex>

#include "fastpath/setup/host/bell.hpp"
#include "fastpath/setup/host/claim.hpp"
#include "fastpath/setup/host/domain_board.hpp"
#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class HostedWorker final : psc::SelectorListener {
 public:
  // These are for the host's thread that runs this worker.

  // Takes the frames of our LSPs. Moves the rest to the front, and says how many they are.
  std::size_t receive(std::uint16_t port, std::span<Frame> frames);
  // Runs what is due, and returns what there is to send, each frame with its `port` set.
  std::size_t poll(std::span<Frame> to_send);
  // Returns frames that the selectors have passed. It calls `note(position, handle)` for each, with
  // the handle that the board has for its domain, or null.
  std::size_t deliver(std::span<Frame> into, const auto& note) {
    if (selected_.waiting() == 0) return 0;
    const std::lock_guard call(claim_);
    const std::size_t count = selected_.receive(into);
    for (std::size_t i = 0; i < count; ++i) {
      into[i]->port = hosts_port(into[i]);
      if constexpr (!std::is_null_pointer_v<std::remove_cvref_t<decltype(note)>>)
        note(i, handle_of(into[i]));
    }
    return count;
  }
  // Pushes the Ethernet header and label of one of a domain's paths, as Forwarder::from_host does.
  // It returns as psc_worker_push() does, in one register. The place is read under the claim, or
  // its slot could pass to another domain meanwhile.
  int push(const std::atomic<Action>& domain, psc::Path path, Frame frame,
           std::uint8_t traffic_class, bool bottom) {
    const std::lock_guard call(claim_);
    const Action place = domain;
    if (!place.is(Action::terminate, worker_->number())) [[unlikely]]
      return -EXDEV;
    const std::uint32_t lsp = worker_->shard().lsp_of(place.slot(), path);
    if (worker_->shard().forwarding(lsp).domain != place.slot()) [[unlikely]]
      return -EXDEV;
    const auto [port, drop] = worker_->forwarder().from_host(frame, lsp, traffic_class, bottom);
    return drop == Drop::none ? port : drop == Drop::too_long ? -EMSGSIZE : -ENETDOWN;
  }
  // Returns false unless the place is that of a domain on this worker.
  bool indicate(const std::atomic<Action>& domain, psc::Path path, Defect defect, bool on);

  // Returns false if a thread runs it already.
  bool attach();
  void detach();

  // The rest is for any thread.

  // Blocks until `done()` has returned true once. Meanwhile it serves the jobs of all the workers
  // that this thread runs, of whichever node, because the thread that it waits for may be waiting
  // for one of those. Whoever makes `done()` true must then call wake_waiters().
  static void wait_until(const std::function<bool()>& done);
  static void wake_waiters();

  bool attached() const { return attached_; }
  DomainBoard& board() { return board_; }
  Worker& worker() { return *worker_; }

 private:
  friend class Hosted;
  class Call;

  void start(WorkerWiring wiring, Bell& bell, int port_field);
  // These two are for the slow path's thread. See Backend::wait_for().
  void wait_for_job(bool may_borrow);
  bool is_parked(Instant now);
  // Returns false if a job has steps left.
  static bool serve_own();
  // For a job's step: frees the OAM that waits to be sent on a port.
  void discard_oam(PortId port);
  void selector_stored(std::uint32_t slot, Selector selector) override;
  void* handle_of(Frame frame);
  std::uint16_t& hosts_port(Frame frame) const {
    return port_field_ >= 0 ? *RTE_MBUF_DYNFIELD(frame, port_field_, std::uint16_t*) : frame->port;
  }

  static constexpr std::size_t most_selected = 4096;

  Claim claim_;
  std::atomic<bool> attached_ = false;
  const LookupTables* tables_ = nullptr;
  Bell* bell_ = nullptr;
  int port_field_ = -1;  // where an mbuf keeps its own `port` while we use that member
  HandoffRing selected_{most_selected};
  HandoffRing to_send_;
  DomainBoard board_;
  std::optional<Worker> worker_;
  // The slow path's thread has seen no further pass since this time.
  std::uint64_t passes_seen_ = UINT64_MAX;
  Instant seen_at_;
};

}  // namespace pscd::fastpath
