// The receiving end of verification: RFC 4204 section 5. It belongs to the neighbour and not to a
// link, because it may take a Test message to show which of our TE links the far end means.
#pragma once

#include <set>

#include "control/lmp/terms.hpp"

namespace pscd::lmp {

class Link;
class Neighbor;

class Listeners {
 public:
  explicit Listeners(Neighbor& neighbor) : neighbor_(neighbor) {}

  // These two take a BeginVerify and an EndVerify, and return the link that it was about, if any.
  Link* begin(const Message& message, Instant now);
  Link* stop(std::uint32_t verify_id);
  // Returns false if the bytes are not a Test of a verification that this neighbour has begun.
  bool receive_test(std::uint32_t if_index, wire::Bytes bytes, Instant now);
  // The far end has our last result, so the wait for its next Test begins.
  void report_acknowledged(std::uint32_t verify_id, Instant now);
  void expire(Instant now);
  void clear() { listeners_.clear(); }

 private:
  // One verification by the far end.
  struct Listener {
    Id their_link;
    std::uint32_t begun_by;
    std::uint32_t link;  // ours, or 0 until a Test shows which
    std::uint32_t unreported;
    Duration dead;
    // When the next Test is overdue. It is `never` while our last report is unacknowledged.
    Instant deadline;
    Instant forget;
    std::set<Id> heard{};
    bool any_failed = false;
  };

  void report_test(std::uint32_t verify_id, Message status, Instant now);

  Neighbor& neighbor_;
  std::map<std::uint32_t, Listener> listeners_;  // by Verify_Id
};

}  // namespace pscd::lmp
