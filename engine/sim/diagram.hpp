// Draws a run as a sequence diagram. As in the RFCs, a message is drawn when it differs from the
// one before.
#pragma once

#include <ostream>

#include "engine/sim/network.hpp"

namespace pscd::sim {

class Diagram final : public Observer {
 public:
  explicit Diagram(std::ostream& out) : out_(out) {}

  // Nothing is drawn before this, and times count from it.
  void begin(const Network& network);
  void note(Instant at, End end, const std::string& text);
  // Writes across the whole diagram, for a step that concerns a path and not an end.
  void banner(Instant at, const std::string& text);
  void restarted(const Network& network, End end);
  void finish(const Network& network);

  void sent(Instant at, End from, psc::Message message, bool lost) override;
  void happened(End end, const Event& event) override;
  void selected(Instant at, End end, psc::Path path) override;

 private:
  void line(Instant at, const std::string& left, const std::string& middle,
            const std::string& right);
  void summarise(const Network& network);
  void stamp(Instant at);

  std::ostream& out_;
  Instant zero_ = never;
  Instant stamped_ = never;
  std::array<std::optional<std::pair<psc::Message, bool>>, 2> last_{};  // by end: sent, and if lost
};

}  // namespace pscd::sim
