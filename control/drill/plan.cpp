#include "control/drill/plan.hpp"

#include <fmt/format.h>

#include "control/service/rows.hpp"
#include "engine/describe.hpp"
#include "fastpath/worker/io/shaper.hpp"

namespace pscd::control::drill {
namespace {

using config::Domain;
using config::Lsp;
using config::Port;

// The silence goes on for this long after the switch was due.
constexpr Duration time_to_switch = 400ms;
constexpr Duration slowest_detection = pscd::drill::longest_silence - time_to_switch;

std::string fault_of(const Domain& domain, const psc::DomainStatus& status) {
  const bool bidirectional = domain.type != psc::ProtectionType::unidirectional;
  if (status.frozen) return "it is frozen";
  if (!status.alarms.empty())
    return fmt::format("it has the alarm {}",
                       fmt::join(names_in(status.alarms, psc::alarm_names), ", "));
  if (status.holder != 0 && status.holder != domain.member)
    return fmt::format("member {} is using the protection path that they share", status.holder);
  if (status.state != psc::State::N || status.active != psc::Path::working)
    return fmt::format("its state is {}, and not normal", psc::state_names[ordinal(status.state)]);
  if (bidirectional && !status.received) return "no PSC message has come from the far end";
  if (bidirectional && status.received != psc::Message{})
    return "the far end sends " + wire::to_string(*status.received);
  return {};
}

std::string fault_of(Node& node, const Lsp& lsp, const oam::LspStatus& status) {
  const Port& port = *node.model().find<Port>(lsp.port);
  if (!status.defects.empty()) return "has the defect " + describe(status.defects);
  if (node.dataplane().muted(port.id)) return "is on the muted " + title(port);
  if (status.unheard_since != never) return "is not heard by the far end";
  if (status.cc && status.cc != wire::BfdState::up) return "has a continuity check that is not up";
  return {};
}

// The test frames are sent as OAM is, ahead of all data, so they get a tenth of a shaped line.
Duration interval_on(const Port& port) {
  constexpr std::uint64_t bits =
      8 * fastpath::bytes_on_the_line(wire::header_size + wire::tag_size + wire::TestFrame::size);
  return port.rate == 0 ? 0s
                        : static_cast<std::int64_t>(10 * bits * std::nano::den / port.rate) * 1ns;
}

}  // namespace

pscd::drill::Plan plan_for(Node& node, protection::Instance& protection, const Domain& domain) {
  const Model& model = node.model();
  const auto refuse = [&](const std::string& why) {
    throw Refusal(title(domain) + ": drill refused: " + why);
  };
  if (!domain.enabled || !domain.complete()) refuse("it is not enabled, or lacks a path");
  pscd::drill::Plan plan{protection.placement().place(domain).value().slot};
  Duration detection{};
  for (const psc::Path path : {psc::Path::protection, psc::Path::working}) {
    const Lsp& lsp = *model.find<Lsp>(domain.lsp(path));
    const oam::LspStatus status = protection.placement().status_of(lsp);
    if (const std::string fault = fault_of(node, lsp, status); !fault.empty())
      refuse(fmt::format("its {} path, {}, {}", psc::path_names[ordinal(path)], title(lsp), fault));
    plan.interval = std::max(plan.interval, interval_on(*model.find<Port>(lsp.port)));
    detection = status.detection_time;
  }
  if (const std::string fault = fault_of(domain, protection.placement().status_of(domain));
      !fault.empty())
    refuse(fault);
  if (detection == 0s) {
    refuse(
        fmt::format("{} has no continuity check of its own, so nothing would notice its silence; "
                    "give it a cc_interval at both ends",
                    config::title(kind_of<Lsp>, domain.working)));
  }
  if (detection + domain.hold_off > slowest_detection) {
    refuse(fmt::format(
        "it would take {} to act on the silence, and the limit is {}; shorten cc_interval or "
        "hold_off",
        format_duration(detection + domain.hold_off), format_duration(slowest_detection)));
  }
  plan.silence = detection + domain.hold_off + time_to_switch;
  const auto services = model.users<config::Service>(domain);
  plan.merged = !services.empty() && std::ranges::all_of(services, &config::Service::hitless);
  return plan;
}

}  // namespace pscd::control::drill
