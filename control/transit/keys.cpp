#include "control/model/declare.hpp"
#include "control/model/mirror.hpp"
#include "control/transit/rows.hpp"
#include "fastpath/worker/tables/transit_spec.hpp"

namespace pscd::config {
namespace {

struct TwoNames : List<Text> {
  std::optional<std::vector<std::string>> read(const toml::node& node) const {
    auto names = List<Text>::read(node);
    return names && names->size() == 2 ? names : std::nullopt;
  }
  std::string expected() const { return "the names of two LSPs, such as [\"from-a\", \"to-z\"]"; }
};

void mirror_transit(Row&, Mirror& mirror) {
  mirror.leave_out = true;
  mirror.cautions.insert("the transits and their LSPs are left out, since they do not end here");
}

}  // namespace

const RowKind Transit::row_kind =
    Keys<Transit>(
        {.name = "transit",
         .most_rows = fastpath::most_transits,
         .not_in_library = "the host program carries the traffic, so there are no transits",
         .mirror = mirror_transit})
        .add("name", &Row::name, any_name, required)
        .add("lsps", &Transit::lsps, TwoNames{{any_name, 2}}, required)
        .add("enabled", &Transit::enabled, Boolean{})
        .done();

}  // namespace pscd::config
