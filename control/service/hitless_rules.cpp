// What a hitless service needs, and the warnings for one whose frames cannot all be held.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "base/text.hpp"
#include "control/model/advice.hpp"
#include "control/service/rows.hpp"
#include "engine/merge/hold_buffer.hpp"
#include "fastpath/worker/io/shaper.hpp"

namespace pscd::control::service {
namespace {

using config::Service;

void admit_hitless(Admission& in, const Service& service) {
  if (!service.hitless) {
    if (service.equalize)
      in.refuse("equalize", "is only for a hitless service; set hitless, or unset equalize");
    return;
  }
  if (!service.control_word) in.refuse("hitless", "needs control_word = true");
  if (!service.lsp.empty()) in.refuse("hitless", "needs a 1+1 domain, and not one LSP");
  const auto* domain = in.model.find<config::Domain>(service.domain);
  if (domain != nullptr && (domain->type == psc::ProtectionType::one_to_one || domain->shares())) {
    in.refuse("hitless",
              fmt::format("needs a 1+1 domain, which sends on both paths; {} is {}", title(*domain),
                          psc::type_names[ordinal(domain->type)]),
              domain);
  }
}

// The most frames that can arrive within the service's `max_skew`.
double frames_to_hold(const Service& service) {
  constexpr double shortest_frame_bits = 8 * fastpath::bytes_on_the_line(wire::shortest_frame);
  if (!service.hitless) return 0;
  return std::ceil(static_cast<double>(service.bandwidth) / shortest_frame_bits *
                   std::chrono::duration<double>(service.max_skew).count());
}

void advise_on_one(Advice& advice, const Service& service) {
  const double frames = frames_to_hold(service);
  const auto* dataplane = advice.model.find<config::Dataplane>();
  if (frames == 0 || dataplane == nullptr) return;
  const auto flow = [&] {
    return fmt::format("{} at {} is up to {:.0f} frames", format_duration(service.max_skew),
                       format_rate(service.bandwidth), frames);
  };
  if (const auto share = merge::HoldBuffer::largest_share(dataplane->hold_buffers);
      frames > share) {
    advice.warn(
        service, "max_skew",
        fmt::format("{}, and a service can hold {}, which is half of hold_buffers in [dataplane]",
                    flow(), share));
  }
  if (frames > merge::last_word(service.sequence_bits) / 4.0) {
    advice.warn(service, "max_skew",
                fmt::format("{}, too many to tell apart with sequence_bits = {}", flow(),
                            service.sequence_bits));
  }
}

// The services that share a worker, which leaves as many buffers free as the largest of them holds.
struct Demand {
  double sum = 0;
  double largest = 0;

  void add(double frames) {
    sum += frames;
    largest = std::max(largest, frames);
  }
  double on_each_of(std::size_t workers) const {
    return std::ceil(sum / double(workers)) + largest;
  }
};

// A cut fibre makes all the services on it wait together. Those of one domain have one worker.
void advise_on_all(Advice& advice, const config::Dataplane& dataplane) {
  Demand all;
  std::map<std::string_view, Demand> by_domain;
  double needed = 0;
  for (const Service* service : advice.model.all<Service>()) {
    const double own = frames_to_hold(*service);
    if (own == 0 || own > merge::HoldBuffer::largest_share(dataplane.hold_buffers)) continue;
    Demand& domain = by_domain[service->domain];
    domain.add(own);
    all.add(own);
    needed = std::max({needed, domain.on_each_of(1), all.on_each_of(dataplane.workers())});
  }
  if (needed <= dataplane.hold_buffers) return;
  advice.warn(dataplane, "hold_buffers",
              fmt::format("is {}, and the hitless services need {:.0f} to hold max_skew at their "
                          "bandwidth all at once",
                          dataplane.hold_buffers, needed));
}

bool needs_hold_buffers(const Row& edited) {
  const auto* service = config::as<Service>(&edited);
  return service != nullptr && frames_to_hold(*service) > 0;
}

}  // namespace

void add_hitless_rules(Schema& schema) {
  schema.add_rule<Service>(admit_hitless);
  schema.add_advice<Service>(advise_on_one);
  schema.add_advice<config::Dataplane>(advise_on_all, needs_hold_buffers);
}

}  // namespace pscd::control::service
