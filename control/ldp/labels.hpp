// Connects the signalled services to the speaker. Each service is given a label and offered to its
// peer, and what is agreed goes into the model as the service's Pseudowire row.
#pragma once

#include <bitset>
#include <unordered_set>

#include "control/ldp/rows.hpp"
#include "control/ldp/speaker.hpp"
#include "control/node/node.hpp"
#include "control/node/rate_limited_log.hpp"

namespace pscd::ldp {

class Labels {
 public:
  Labels(control::Node& node, Speaker& speaker, control::RateLimitedLog& log)
      : node_(node), speaker_(speaker), log_(log) {}

  // Marks the services whose offers a change may alter. That does no harm if it is then undone.
  void follow(const control::Change& change);
  void make_offers();
  void record_agreements();

 private:
  using Ranges = std::vector<std::pair<std::uint32_t, std::uint32_t>>;
  struct Held {
    PseudowireKey key;
    std::uint32_t label;
  };

  void mark_stale(const std::vector<const config::Service*>& services);
  std::uint32_t allocate(const Ranges& ranges);
  Offer offer_of(const config::Service& service, std::uint32_t label);

  control::Node& node_;
  Speaker& speaker_;
  control::RateLimitedLog& log_;
  bool all_stale_ = true;
  std::set<std::string> stale_;  // these three are keyed by the service's name
  std::set<std::string> without_label_;
  std::unordered_map<std::string, Held> held_;
  std::map<PseudowireKey, std::string> names_;
  std::unordered_set<std::uint32_t> in_use_;
  std::map<std::uint32_t, std::uint32_t> cursors_;  // by the first label of a range
  std::set<Ranges::value_type> exhausted_;
  std::bitset<most_ports> ports_up_;
};

}  // namespace pscd::ldp
