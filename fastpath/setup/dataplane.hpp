// setup/ is what the slow path runs to build, change and read the fast path. Dataplane is its
// front: one thread makes all the calls, and each returns once the workers have done what it asks.
//
// A worker is stuck if it begins no pass for 2 s while a call waits for it, and stays so until it
// begins one. A call that needs a stuck worker throws WorkerStuck and has done nothing. The calls
// marked "queued" return instead, and resume() completes them. A host's workers are never stuck.
#pragma once

#include <memory>
#include <stdexcept>

#include "fastpath/setup/spec.hpp"
#include "fastpath/setup/status.hpp"
#include "fastpath/setup/update.hpp"
#include "fastpath/worker/io/captured.hpp"
#include "fastpath/worker/tables/outgoing_echo.hpp"

namespace pscd::fastpath {

struct Backend;  // see backend.hpp, which needs DPDK's headers

// An update for which everything that can fail has been done, and which no worker has seen.
// Destroying it without a commit gives back what it reserved. It must not outlive its Dataplane.
struct PreparedUpdate {
  struct Contents;
  std::unique_ptr<Contents, void (*)(Contents*)> contents;
};

// Its text names the core.
struct WorkerStuck : std::runtime_error {
  using runtime_error::runtime_error;
};

class Dataplane {
 public:
  explicit Dataplane(std::unique_ptr<Backend> backend);
  ~Dataplane();

  // Whether a host program runs the workers and carries the traffic.
  bool hosted() const;
  std::size_t workers() const;

  // Ports open and close on a thread of their own. This gives the workers those that have opened,
  // and takes away those that have failed. First it waits up to `patience` for the ports of the
  // last update to have had an attempt. No update may be prepared across it.
  void follow_ports(Duration patience = 0s);  // queued
  // These two are as of the last follow_ports(). The reason is empty for a port that is open, and
  // for one that has had no attempt yet.
  const PortFeatures& features(std::size_t port) const;
  const std::string& why_not_open(std::size_t port) const;
  bool link_up(std::size_t port) const;

  // These four wait for no worker.
  const oam::SectionState& section(std::size_t port);
  bool stuck(std::size_t worker) const;
  std::uint64_t passes(std::size_t worker) const;
  CoreStatus core(std::size_t worker);
  // Returns once every worker has shown that it runs.
  void expect_running();
  // Carries on with what is queued. Returns true if nothing is left.
  bool resume() noexcept;

  // If this throws, nothing has changed. It waits for no worker, and opens no port. A port that
  // could never open gives a PortError.
  PreparedUpdate prepare(Update update);
  // Allocates nothing. No other update may have been committed since this one was prepared.
  void commit(PreparedUpdate prepared) noexcept;  // queued

  struct Order {
    Place place;  // of a domain
    psc::Command command;
    bool after_clear = false;  // no frame is forwarded between that clear and the command
  };
  // If a worker sticks in the middle of one of these, it takes effect when the worker runs again.
  // The orders for the workers before it have been carried out.
  std::vector<psc::Verdict> command(std::vector<Order> orders);
  void indicate(Place lsp, Defect defect, bool on);
  void indicate(std::span<const Place> lsps, Defect defect, bool on);  // queued
  std::vector<psc::Verdict> rehearse(std::vector<Order> orders);
  void start_drill(std::size_t worker, const drill::Plan& plan);
  drill::Report drill_report(std::size_t worker, bool stop = false);
  void mute(std::size_t port, bool on);
  // Takes a port's link down, so that its far end sees it fail, or brings it up. Returns why that
  // could not be done, or nothing.
  std::string set_link(std::size_t port, bool up);
  bool held_down(std::size_t port) const;
  bool muted(std::size_t port) const;

  // Sends frames for the slow path. They are sent as OAM is, and are lost if there is no room or
  // the worker is stuck.
  struct Outgoing {
    std::size_t port;
    std::vector<std::uint8_t> frame;
  };
  void send(std::span<const Outgoing> frames);
  // The same for the status messages of services, one for each place.
  void send_statuses(std::span<const Place> services, std::vector<wire::PwStatus> statuses);
  // The same for ping and trace. Returns when each was sent.
  std::vector<Instant> send_echoes(std::vector<OutgoingEcho> echoes);
  // What a worker has received for the slow path.
  SlowPathInbox& inbox(std::size_t worker);

  // Snapshots, taken by the workers a few in each pass.
  std::vector<psc::DomainStatus> domains(std::span<const Place> places);
  std::vector<LspSnapshot> lsps(std::span<const Place> places);
  std::vector<ServiceStatus> services(std::span<const Place> places);
  std::vector<TransitCounters> transits(std::span<const Place> places);  // the sum of all workers
  PortStatus port(std::size_t port);

  // A port has one capture at a time, so starting another returns false. take_captured() returns
  // how many frames the capture has missed so far.
  bool start_capture(std::size_t port, bool oam_only);
  std::uint64_t take_captured(std::size_t port, std::vector<Captured>& into);
  void stop_capture(std::size_t port);  // queued

  std::uint64_t events_dropped() const;
  std::size_t events_waiting(std::size_t worker) const;
  std::size_t take_events(std::size_t worker, std::span<Event> into);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pscd::fastpath
