// control/te/ is the feature of traffic engineering links, on the slow path's thread. The workers
// know nothing of them: the state of a link is worked out from the ports and LSPs beneath it.
#pragma once

#include "control/protection/instance.hpp"
#include "control/te/topology.hpp"
#include "control/te/traffic.hpp"

namespace pscd::control::te {

struct State {
  bool up = false;
  Instant since;
  bool secondary = false;  // whether a component stands by at present
  config::Bandwidth reservable = 0;
  std::array<config::Bandwidth, config::priorities> unreserved{};
  std::vector<config::Capability> capabilities;  // one for each kind of switching and encoding
};

// An interface is a component, a TE link or a bundle.
class Instance final : Participant {
 public:
  Instance(Node& node, protection::Instance& protection) : node_(node), protection_(protection) {
    node.join(*this);
  }

  // As of the node's last catch_up().
  State state(const Row& interface) const;
  // The sum over all that is beneath it.
  Traffic traffic(const Row& interface) const;
  // When its counters last started afresh, or changed in what they add up.
  Instant counted_since(const Row& interface) const;

 private:
  void prepare(Change& change) override;
  void commit(const Change& change) noexcept override;
  LinkState link_of(const Row& component) const;
  bool stands_by(const Row& component) const;
  State of_component(const Row& component) const;

  Node& node_;
  protection::Instance& protection_;
  std::vector<Instant> regrouped_;  // by TE link: when its members last changed
};

// What a protocol that manages TE links adds to their listing.
struct LinkManagement {
  // A state that stands in for "up", or nothing.
  std::function<std::optional<std::string_view>(const TeLink&)> state;
  std::function<void(const TeLink&, Listing&)> add_fields;
};
void add_listings(Commands& commands, const Instance& instance, const LinkManagement& management);

}  // namespace pscd::control::te
