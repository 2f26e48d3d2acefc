// The commands that drain a port, and the fields that show it. Their names are public.
#include <fmt/format.h>

#include "control/drain/instance.hpp"
#include "control/drain/requests.hpp"

namespace pscd::control::drain {
namespace {

using config::Domain;
using config::Port;

// A domain gives up waiting for the far end's word after 50 ms.
constexpr Duration longest_wait_for_far_ends = 1s;

// The reply waits until the far end has followed, since the fibre may be cut as soon as it comes.
class Handover {
 public:
  Handover(Node& node, Instance& drains, protection::Instance& protection, const Drain& request)
      : node_(node), drains_(drains), protection_(protection), request_(request) {
    const Port& port = node.model().require<Port>(request.port);
    node.catch_up();
    std::vector<std::pair<const Domain*, psc::Path>> before;
    for (const Domain* domain : domains_on(node.model(), port))
      before.emplace_back(domain, protection.tracker().active(*domain));
    outcome_ = request.on ? drains.drain(port, request.force) : drains.undrain(port);
    for (const auto& [domain, path] : before) {
      if (protection.tracker().active(*domain) != path) unconfirmed_.push_back(domain->id);
    }
    domains_ = before.size();
    moved_ = unconfirmed_.size();
    ends_ = std::chrono::steady_clock::now() + longest_wait_for_far_ends;
  }

  std::optional<std::string> poll() {
    std::vector<const Domain*> domains;
    for (const Id id : unconfirmed_) {
      if (const Domain* domain = node_.model().get<Domain>(id)) domains.push_back(domain);
    }
    const auto statuses = protection_.placement().status(domains);
    unconfirmed_.clear();
    bool awaited = false;  // one that has never been heard is not waited for
    for (std::size_t i = 0; i < domains.size(); ++i) {
      const bool agreed =
          statuses[i].received && statuses[i].received->path == statuses[i].sent.path;
      if (agreed || domains[i]->type == psc::ProtectionType::unidirectional) continue;
      unconfirmed_.push_back(domains[i]->id);
      awaited |= statuses[i].received.has_value();
    }
    if (awaited && std::chrono::steady_clock::now() < ends_) return std::nullopt;
    return result();
  }

 private:
  std::string result() {
    if (!unconfirmed_.empty()) {
      outcome_.warnings.push_back(
          fmt::format("the far end has not followed in {} of the domains, such as {}",
                      unconfirmed_.size(), title(*node_.model().get<Domain>(unconfirmed_[0]))));
    }
    Reply reply;
    reply.add(outcome_);
    const Port& port = node_.model().require<Port>(request_.port);
    JsonListing(reply.lines)
        .column("name", port.name)
        .column("drained", drains_.drained(port))
        .column("domains", domains_)
        .column("moved", moved_)
        .column("domains_left", drains_.drained(port) ? Json(drains_.domains_using(port)) : Json())
        .end_row();
    end_reply(reply.lines);
    return reply.lines;
  }

  Node& node_;
  Instance& drains_;
  protection::Instance& protection_;
  Drain request_;
  Outcome outcome_;
  std::size_t domains_ = 0;
  std::size_t moved_ = 0;
  std::vector<Id> unconfirmed_;
  Instant ends_;
};

}  // namespace

void add_commands(Commands& commands, Instance& instance, protection::Instance& protection) {
  Node& node = commands.node;
  commands.add_command<Drain>([&](const Drain& request, Reply& reply) {
    reply.later = std::bind_front(&Handover::poll,
                                  std::make_shared<Handover>(node, instance, protection, request));
  });
  commands.add_port_fields([&](const Port& port, Listing& out) {
    const bool drained = instance.drained(port);
    out.column("drained", drained, {"drained", "1 while it is drained"})
        .detail("domains_left", drained ? Json(instance.domains_using(port)) : Json(),
                {"domains_left", "The domains whose traffic is on it although it is drained"});
  });
  commands.add_totals([&](Totals& totals) {
    Json& names = totals.fields["ports_drained"] = Json::array();
    for (const Port* port : node.model().all<Port>()) {
      if (instance.drained(*port)) names.push_back(port->name);
    }
  });
}

}  // namespace pscd::control::drain
