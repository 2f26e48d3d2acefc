#include "control/drill/run.hpp"

#include <fmt/format.h>

#include "engine/psc/requests.hpp"

namespace pscd::control::drill {
namespace {

using config::Domain;
using pscd::drill::Outcome;

// Each of these steps takes a few round trips, unless a packet is lost.
constexpr Duration time_for_working_to_return = 5s;
constexpr Duration time_for_far_end_to_follow = 1s;

const char* text_of(Outcome outcome) {
  switch (outcome) {
    case Outcome::none:
    case Outcome::measured: break;
    case Outcome::protection_unanswered:
      return "no test frame came back over the protection path; that path is broken, or the far "
             "end "
             "is not a pscd that returns them";
    case Outcome::working_unanswered: return "no test frame came back over the working path";
    case Outcome::protection_failed: return "the protection path failed during the drill";
    case Outcome::not_restored: return "traffic did not come back over the protection path";
    case Outcome::stopped: return "the domain was changed during the drill";
  }
  return "";
}

bool far_end_agrees(const Domain& domain, const psc::DomainStatus& status) {
  return domain.type == psc::ProtectionType::unidirectional || status.received == psc::Message{};
}

}  // namespace

Run::Run(Node& node, protection::Instance& protection, const protection::Commander& owner,
         const Domain& domain, std::uint32_t handle)
    : node_(node),
      protection_(protection),
      owner_(owner),
      id_(domain.id),
      name_(domain.name),
      plan_(plan_for(node, protection, domain)) {
  place_ = protection.placement().place(domain).value();
  plan_.handle = handle;
  node.log().note(domain, "command", "drill begun");
  node.dataplane().start_drill(place_.worker, plan_);
}

// Null if the domain has gone, or is no longer where the drill began.
const Domain* Run::find_domain() const {
  const Domain* domain = node_.model().get<Domain>(id_);
  const auto place = domain != nullptr ? protection_.placement().place(*domain) : std::nullopt;
  return place && place->worker == place_.worker && place->slot == place_.slot ? domain : nullptr;
}

bool Run::concerns(const Domain& domain) const {
  const Domain* own = node_.model().get<Domain>(id_);
  return !done() && own != nullptr && own->protection == domain.protection;
}

void Run::step(Instant now) {
  const Domain* domain = find_domain();
  if (domain == nullptr) return abandon(text_of(Outcome::stopped));
  if (stage_ == Stage::measuring) return measure(*domain, now);
  if (stage_ == Stage::awaiting_working) return await_working(*domain, now);
  const psc::DomainStatus status = protection_.placement().status_of(*domain);
  if (stage_ == Stage::locked_out) {
    if (!far_end_agrees(*domain, status) && now < stage_ends_) return;
    if (lift_lockout(*domain)) return enter(Stage::settling, now + time_for_far_end_to_follow);
    if (reply_) return;
    fault_ = "an alarm keeps the domain locked out; the lockout will be cleared once it can be";
    return answer();
  }
  if (status.state == psc::State::N && far_end_agrees(*domain, status)) return finish();
  if (now >= stage_ends_) finish("the domain has not come back to normal; see `show domain`");
}

void Run::measure(const Domain& domain, Instant now) {
  report_ = node_.dataplane().drill_report(place_.worker);
  if (report_.phase != pscd::drill::Phase::idle) return;
  fault_ = text_of(report_.outcome);
  if (!report_.silenced) return finish();
  enter(Stage::awaiting_working, now + time_for_working_to_return);
  await_working(domain, now);
}

// The check must be at its agreed rate again, or the path would be poorly watched for a moment.
void Run::await_working(const Domain& domain, Instant now) {
  const psc::DomainStatus status = protection_.placement().status_of(domain);
  const oam::LspStatus working =
      protection_.placement().status_of(*node_.model().find<config::Lsp>(domain.working));
  const bool watched =
      !working.cc || (working.cc == wire::BfdState::up && working.detection_time <= plan_.silence);
  const bool far_end_fails = status.received && status.received->request == psc::Request::SF;
  if (!watched || !working.defects.empty() || far_end_fails) {
    if (now >= stage_ends_) finish("a path has a fault now, so traffic is left where it is");
    return;
  }
  const bool idle = status.state == psc::State::WTR || status.state == psc::State::DNR ||
                    status.state == psc::State::N;
  if (!idle || (status.holder != 0 && status.holder != domain.member))
    return finish("another request has come, so traffic is left where it is");
  if (status.state == psc::State::N && far_end_agrees(domain, status)) return finish();
  protection_.set_passing_lockout(id_);
  enter(Stage::locked_out, now + time_for_far_end_to_follow);
  protection_.give(std::array{protection::Order{&domain, psc::Command::lockout}}, &owner_);
}

bool Run::lift_lockout(const Domain& domain) {
  if (protection_.placement().status_of(domain).command == psc::Input::LO &&
      !protection_.give(std::array{protection::Order{&domain, psc::Command::clear}}, &owner_)[0]
           .accepted())
    return false;
  protection_.set_passing_lockout(std::nullopt);
  return true;
}

void Run::abandon(const char* why) {
  if (stage_ == Stage::measuring) report_ = node_.dataplane().drill_report(place_.worker, true);
  const Domain* domain = node_.model().get<Domain>(id_);
  if (domain != nullptr && stage_ == Stage::locked_out && !lift_lockout(*domain)) return;
  protection_.set_passing_lockout(std::nullopt);
  finish(why);
}

void Run::finish(const std::string& fault) {
  if (!fault.empty()) fault_ += (fault_.empty() ? "" : "; ") + fault;
  stage_ = Stage::done;
  if (!reply_) answer();
}

void Run::answer() {
  const bool measured = report_.outcome == Outcome::measured;
  const Row domain{.kind = kind_of<Domain>, .name = name_};
  const std::uint32_t lost = report_.sent - report_.returned;
  const std::string figures = fmt::format("an outage of {}, and {} of {} test frames lost",
                                          format_length(report_.outage), lost, report_.sent);
  node_.log().note(domain, "command",
                   fmt::format("drill ended: {}{}{}", measured ? figures : "",
                               measured && !fault_.empty() ? "; " : "", fault_),
                   !fault_.empty());
  if (!report_.silenced) {
    reply_ = refusal(title(domain) + ": drill refused: " + fault_);
    return;
  }
  std::string lines;
  JsonListing(lines)
      .column("name", name_)
      .column("outage_ms", measured ? milliseconds(report_.outage) : Json())
      .column("lost", lost)
      .column("sent", report_.sent)
      .column("interval_us", microseconds(plan_.interval))
      .column("rtt_us", microseconds(report_.round_trip))
      .column("fault", name_or_null(fault_))
      .end_row();
  end_reply(lines);
  reply_ = std::move(lines);
}

}  // namespace pscd::control::drill
