// The configuration that the far end needs, worked out from this node's. Each kind of row says in
// its RowKind::mirror how it looks from there.
#pragma once

#include <set>

#include "control/model/addresses.hpp"
#include "control/model/model.hpp"

namespace pscd::config {

struct Mirror {
  const control::Model& model;
  Ipv4 near_id;
  Ipv4 far_id;
  std::set<Ipv4> far_ids_named{};    // the nodes that the rows name as their far end
  std::set<std::string> cautions{};  // what this node cannot know of the far end
  bool leave_out = false;            // a hook sets this for a row that the far end does not have

  // For a key that has the far end's id as text, if it is set.
  void turn_round(std::string& node) {
    const auto id = parse_ipv4(node);
    if (!id) return;
    far_ids_named.insert(*id);
    node = to_string(near_id);
  }
};

}  // namespace pscd::config
