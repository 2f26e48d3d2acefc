// One drill, from its start until the domain is back on its working path. The worker measures, and
// ends the silence. This part then brings the traffic back at once, by a lockout that it clears as
// soon as the far end has followed, since nothing else ends the far end's wait to restore too.
#pragma once

#include "control/drill/plan.hpp"

namespace pscd::control::drill {

class Run {
 public:
  // Throws as plan_for() does.
  Run(Node& node, protection::Instance& protection, const protection::Commander& owner,
      const config::Domain& domain, std::uint32_t handle);

  // Call it every few milliseconds until it is done.
  void step(Instant now);
  // Leaves the domain to somebody else, with nothing of the drill's in force.
  void abandon(const char* why);

  bool done() const { return stage_ == Stage::done; }
  // Whether it is running on that domain, or on another member of its group.
  bool concerns(const config::Domain& domain) const;
  // The reply, once there is one. If the domain cannot be put back, that is before the run is done.
  const std::optional<std::string>& reply() const { return reply_; }

 private:
  enum class Stage : std::uint8_t { measuring, awaiting_working, locked_out, settling, done };

  const config::Domain* find_domain() const;
  void measure(const config::Domain& domain, Instant now);
  void await_working(const config::Domain& domain, Instant now);
  bool lift_lockout(const config::Domain& domain);
  void enter(Stage stage, Instant ends) {
    stage_ = stage;
    stage_ends_ = ends;
  }
  void finish(const std::string& fault = {});
  void answer();

  Node& node_;
  protection::Instance& protection_;
  const protection::Commander& owner_;
  Id id_;
  std::string name_;
  fastpath::Place place_;
  pscd::drill::Plan plan_;
  pscd::drill::Report report_;
  Stage stage_ = Stage::measuring;
  Instant stage_ends_ = never;
  std::string fault_;
  std::optional<std::string> reply_;
};

}  // namespace pscd::control::drill
