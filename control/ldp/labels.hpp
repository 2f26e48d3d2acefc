// Between the signalled services and the speaker: each gets a label and makes an offer, and what is
// agreed goes into the model as its pseudowire.
#pragma once

#include <bitset>
#include <unordered_set>

#include "control/ldp/rows.hpp"
#include "control/ldp/speaker.hpp"
#include "control/node/digest.hpp"
#include "control/node/node.hpp"

namespace pscd::ldp {

class Labels {
 public:
  Labels(control::Node& node, Speaker& speaker, control::Digest& digest)
      : node_(node), speaker_(speaker), digest_(digest) {}

  // Notes which services the edits may bear on. That does no harm if they are then undone.
  void follow(const std::vector<control::Edit>& edits);
  void make_offers();
  void record_agreements();

 private:
  using Ranges = std::vector<std::pair<std::uint32_t, std::uint32_t>>;
  struct Held {
    PseudowireKey key;
    std::uint32_t label;
  };

  void doubt(const std::vector<const config::Service*>& services);
  std::uint32_t allocate(const Ranges& ranges);
  Offer offer_of(const config::Service& service, std::uint32_t label);

  control::Node& node_;
  Speaker& speaker_;
  control::Digest& digest_;
  bool doubt_all_ = true;
  std::set<std::string> doubtful_;  // these three by the service's name
  std::set<std::string> starved_;
  std::unordered_map<std::string, Held> held_;
  std::map<PseudowireKey, std::string> names_;
  std::unordered_set<std::uint32_t> in_use_;
  std::map<std::uint32_t, std::uint32_t> cursors_;  // by the first label of a range
  std::set<Ranges::value_type> exhausted_;
  std::bitset<most_ports> ports_up_;
};

}  // namespace pscd::ldp
