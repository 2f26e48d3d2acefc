// One command's probes, and what has come of them. A ping has a target for each row, and a trace
// has one for each hop. Each target has one probe under way at a time.
#pragma once

#include <deque>

#include "control/ping/allowance.hpp"
#include "control/ping/diagnosis.hpp"
#include "control/ping/requests.hpp"
#include "control/protection/instance.hpp"

namespace pscd::control::ping {

// The time of day in the format of NTP.
std::uint64_t ntp_time(Instant when);

class Run {
 public:
  // Throws a Refusal if the test names a row that cannot be tested.
  Run(const Model& model, const Facts& facts, protection::Placement& placement, const Test& test,
      std::uint32_t handle);

  // Appends the probes that are due and allowed. sent() must follow, with their times.
  void take_probes(Allowance& allowance, Instant now, std::vector<fastpath::OutgoingEcho>& into);
  void sent(std::span<const Instant> times);
  void receive(const Arrival& arrival, const wire::Echo& reply, Instant at);

  std::uint32_t handle() const { return handle_; }
  bool done() const { return open_ == 0; }
  void list(Listing& out) const;

 private:
  struct Target {
    std::string name;
    std::uint8_t ttl = 255;
    wire::Label label{};  // in a trace: the one with which the probe should arrive, if known
    std::uint32_t sent = 0;
    std::uint32_t received = 0;
    Duration round_trips{};
    std::optional<config::Ipv4> node{};
    std::string far_name{};
    std::string fault{};
    bool leads_on = false;  // a transit node answered, and gave `onward`
    wire::Label onward{};
  };

  struct Probe {
    std::uint32_t target;
    Instant sent = never;
    bool over = false;
  };

  void add(Target target);
  std::array<const config::Lsp*, 2> paths_of(Target& target) const;
  void queue(std::uint32_t target);
  fastpath::OutgoingEcho probe_for(const Target& target, const config::Lsp& lsp, Instant now) const;
  void go_on(std::uint32_t target);
  void trace_on(const Target& last);

  const Model& model_;
  const Facts& facts_;
  protection::Placement& placement_;
  Test test_;
  std::uint32_t handle_;
  std::deque<Target> targets_;
  std::size_t open_ = 0;                                     // the targets that are not finished
  std::array<std::deque<std::uint32_t>, most_ports> ready_;  // by port: those whose probe is due
  std::vector<Probe> probes_;                                // by sequence number, from 1
  std::size_t first_open_probe_ = 0;
  std::vector<std::size_t> being_sent_;  // the probe of each frame from the last take_probes()
};

}  // namespace pscd::control::ping
