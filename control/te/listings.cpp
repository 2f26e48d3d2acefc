// The listing of TE links. The names of its fields and metrics are public.
#include "control/te/instance.hpp"

namespace pscd::control::te {
namespace {

void show_te_links(const Model& model, const Instance& instance, const LinkManagement& management,
                   const Show& request, Listing& out) {
  for (const config::TeLink* link : rows_for<config::TeLink>(model, request)) {
    const State state = instance.state(*link);
    Json members = Json::object();
    for (const Row* lower : lowers(model, *link)) {
      const State its = instance.state(*lower);
      const char* role = its.secondary ? "secondary" : "primary";
      members[lower->name] = !its.up ? "down" : is<config::TeLink>(*lower) ? "up" : role;
    }
    const bool disabled = !link->enabled || link->admin_down;
    out.column("name", link->name)
        .detail("index", link->index)
        .detail("storage", storage_of(*link))
        .column("state",
                disabled    ? "disabled"
                : !state.up ? "down"
                            : management.state(*link).value_or("up"),
                {"state", "1 for its state", 1, "state"})
        .column("protection", name_in(config::link_protection_names, protection(model, *link)))
        .detail("metric", metric(model, *link))
        .detail("resource_class", resource_class(model, *link))
        .column("reservable_bps", state.reservable)
        .column("unreserved_bps", state.unreserved.back(),
                {"unreserved_bytes_per_second", "At the lowest priority", 0.125})
        .detail("unreserved_by_priority", state.unreserved)
        .column("srlgs", srlgs(model, *link))
        .column("members", members);
    management.add_fields(*link, out);
    out.end_row();
  }
}

}  // namespace

void add_listings(Commands& commands, const Instance& instance, const LinkManagement& management) {
  commands.add_listing("te-link", std::bind_front(show_te_links, std::cref(commands.node.model()),
                                                  std::cref(instance), management));
}

}  // namespace pscd::control::te
