#include "control/ping/run.hpp"

#include "base/wall_clock.hpp"
#include "control/transit/rows.hpp"

namespace pscd::control::ping {
namespace {

using config::Lsp;
using config::Service;

constexpr Duration time_to_reply = 1s;
// A single probe that gets no reply is sent again, so that one lost frame is not called a fault.
constexpr std::uint32_t tries_in_a_sweep = 3;
constexpr std::uint32_t tries_for_a_hop = 2;
// A trace goes on past a node that does not answer, but not past this many in a row.
constexpr std::size_t most_silent_hops = 2;
constexpr std::uint8_t most_hops = 64;

}  // namespace

std::uint64_t ntp_time(Instant when) {
  constexpr std::uint64_t seconds_before_1970 = 2'208'988'800;
  const auto ns = static_cast<std::uint64_t>(unix_ns(when));
  return (ns / std::nano::den + seconds_before_1970) << 32 |
         (ns % std::nano::den << 32) / std::nano::den;
}

Run::Run(const Model& model, const Facts& facts, protection::Placement& placement, const Test& test,
         std::uint32_t handle)
    : model_(model), facts_(facts), placement_(placement), test_(test), handle_(handle) {
  const Show wanted{{}, test.name};
  if (test.kind == Test::Kind::service) {
    for (const Service* service : rows_for<Service>(model, wanted)) {
      if (service->enabled || test.name) add({service->name});
    }
    return;
  }
  for (const Lsp* lsp : rows_for<Lsp>(model, wanted)) {
    const Row* transit = transit::transit_of(model, *lsp);
    if (transit != nullptr && test.name)
      throw Refusal(fmt::format("{} is in {}; test it from one of its end points", title(*lsp),
                                title(*transit)));
    if (transit == nullptr)
      add(test.kind == Test::Kind::trace ? Target{lsp->name, 1, lsp->out_label}
                                         : Target{lsp->name});
  }
}

void Run::add(Target target) {
  targets_.push_back(std::move(target));
  ++open_;
  queue(static_cast<std::uint32_t>(targets_.size() - 1));
}

// The LSPs on which the target's next probe goes, as its data would. If there is none, this says
// why. The rows may have changed since the last probe.
std::array<const Lsp*, 2> Run::paths_of(Target& target) const {
  const auto fail = [&](const char* why) {
    target.fault = why;
    return std::array<const Lsp*, 2>{};
  };
  if (test_.kind != Test::Kind::service) {
    const Lsp* lsp = model_.find<Lsp>(target.name);
    return lsp != nullptr ? std::array<const Lsp*, 2>{lsp} : fail("it has been removed");
  }
  const auto* service = model_.find<Service>(target.name);
  if (service == nullptr) return fail("it has been removed");
  if (!service->enabled) return fail("it is disabled");
  if (!service::has_paths(model_, *service)) return fail("its domain lacks a path");
  if (service::labels_of(model_, *service).out == wire::Label{})
    return fail("it has yet to be signalled");
  return bridged_paths(model_, facts_, *service);
}

void Run::queue(std::uint32_t target) {
  if (const Lsp* lsp = paths_of(targets_[target])[0]) {
    ready_[model_.find<config::Port>(lsp->port)->id].push_back(target);
  } else {
    --open_;
  }
}

void Run::take_probes(Allowance& allowance, Instant now,
                      std::vector<fastpath::OutgoingEcho>& into) {
  being_sent_.clear();
  for (; first_open_probe_ < probes_.size(); ++first_open_probe_) {
    Probe& probe = probes_[first_open_probe_];
    if (!probe.over && now - probe.sent < time_to_reply) break;
    if (!std::exchange(probe.over, true)) go_on(probe.target);
  }
  for (std::deque<std::uint32_t>& ready : ready_) {
    for (; !ready.empty(); ready.pop_front()) {
      Target& target = targets_[ready.front()];
      const auto [lsp, second] = paths_of(target);
      if (lsp == nullptr) {
        --open_;
        continue;
      }
      if (!allowance.take(*model_.find<config::Port>(lsp->port), now)) break;
      ++target.sent;
      probes_.push_back({ready.front(), now});
      for (const Lsp* each : {lsp, second}) {
        if (each == nullptr) continue;
        into.push_back(probe_for(target, *each, now));
        being_sent_.push_back(probes_.size() - 1);
      }
    }
  }
}

void Run::sent(std::span<const Instant> times) {
  for (std::size_t i = 0; i < times.size(); ++i) probes_[being_sent_[i]].sent = times[i];
}

fastpath::OutgoingEcho Run::probe_for(const Target& target, const Lsp& lsp, Instant now) const {
  const auto node = static_cast<std::uint32_t>(model_.find<config::Node>()->node_id);
  wire::Echo request{.handle = handle_,
                     .sequence = static_cast<std::uint32_t>(probes_.size()),
                     .sent = ntp_time(now),
                     .source = node};
  fastpath::OutgoingEcho probe{placement_.place(lsp).value(), target.ttl};
  if (test_.kind == Test::Kind::service) {
    const service::Labels labels = service::labels_of(model_, *model_.find<Service>(target.name));
    request.fec = wire::Fec::of_pseudowire(node, labels.in, labels.out);
    request.row = {.name = target.name, .control_word = labels.control_word};
    probe.pseudowire = labels.out;
    probe.control_word = labels.control_word;
  } else {
    request.fec = wire::Fec::of_lsp(lsp.mep_id.value_or(wire::MepId{0, node}),
                                    lsp.peer_mep_id.value_or(wire::MepId{}));
    if (target.label != wire::Label{}) request.downstream = {.label = target.label};
  }
  probe.message = wire::encode(request);
  return probe;
}

void Run::receive(const Arrival& arrival, const wire::Echo& reply, Instant at) {
  if (reply.malformed || reply.sequence == 0 || reply.sequence > probes_.size()) return;
  Probe& probe = probes_[reply.sequence - 1];
  if (std::exchange(probe.over, true)) return;
  Target& target = targets_[probe.target];
  ++target.received;
  target.round_trips += std::max(at - probe.sent - reply.held_ns * 1ns, 0ns);
  if (reply.source) target.node = config::Ipv4{*reply.source};
  if (reply.row) target.far_name = printable(reply.row->name);
  target.leads_on = reply.code == wire::ReturnCode::switched;
  target.onward = reply.downstream ? reply.downstream->label : wire::Label{};
  std::string fault;
  if (test_.kind == Test::Kind::service) {
    if (const auto* service = model_.find<Service>(target.name))
      fault = diagnose(model_, *service, arrival, reply);
  } else if (const auto* lsp = model_.find<Lsp>(target.name)) {
    fault = diagnose(*lsp, arrival, reply, test_.kind == Test::Kind::trace);
  }
  if (!fault.empty()) target.fault = std::move(fault);
  go_on(probe.target);
}

// A probe of the target is over.
void Run::go_on(std::uint32_t number) {
  Target& target = targets_[number];
  const bool tracing = test_.kind == Test::Kind::trace;
  const std::uint32_t tries = tracing ? tries_for_a_hop : test_.name ? 0 : tries_in_a_sweep;
  if (target.sent < test_.count || (target.received == 0 && target.sent < tries))
    return queue(number);
  --open_;
  if (target.received == 0 && !tracing) target.fault = "no reply";
  if (tracing) trace_on(target);
}

void Run::trace_on(const Target& last) {
  std::size_t silent = 0;
  while (silent < targets_.size() && targets_[targets_.size() - 1 - silent].received == 0) ++silent;
  if (silent == most_silent_hops) {
    targets_.resize(targets_.size() - silent + 1);
    targets_.back().fault = "no reply";
  } else if (last.fault.empty() && (last.leads_on || silent > 0)) {
    if (last.ttl < most_hops)
      return add({last.name, static_cast<std::uint8_t>(last.ttl + 1), last.onward});
    targets_.back().fault =
        fmt::format("no end point within {} hops, so the LSP may have a loop", most_hops);
  }
}

void Run::list(Listing& out) const {
  const bool tracing = test_.kind == Test::Kind::trace;
  for (const Target& target : targets_) {
    if (tracing) {
      out.column("hop", target.ttl);
    } else {
      out.column("name", target.name)
          .column("sent", target.sent)
          .column("received", target.received);
    }
    out.column("node", target.node ? Json(to_string(*target.node)) : Json())
        .column("far_name", name_or_null(target.far_name));
    if (tracing) out.column("out_label", label_or_null(target.onward));
    out.column("rtt_us",
               target.received > 0 ? microseconds(target.round_trips / target.received) : Json())
        .column("fault", name_or_null(target.fault))
        .end_row();
  }
}

}  // namespace pscd::control::ping
