#include "control/commands.hpp"

#include "control/config/ldp_rows.hpp"
#include "control/config/lmp_rows.hpp"
#include "control/config/row_text.hpp"
#include "control/fault_barrier.hpp"
#include "control/lmp/show.hpp"
#include "control/model/te.hpp"
#include "control/show.hpp"

namespace pscd::control {
namespace {

std::string with_admin_status(auto row) {
  row.enabled &= !row.admin_down;
  return to_toml(row);
}

// Some rows have a state that only a manager can give them. This is the nearest that a file can
// say.
std::string as_in_file(const Model& model, const Row& row) {
  if (const auto* domain = config::as<config::Domain>(&row);
      domain != nullptr && !domain->complete()) {
    config::Domain held = *domain;
    held.enabled = false;
    return to_toml(held);
  }
  if (const auto* link = config::as<config::TeLink>(&row)) {
    config::TeLink whole = *link;
    for (const std::uint32_t srlg : te::own_srlgs(model, *link)) {
      if (std::ranges::count(whole.srlgs, srlg) == 0) whole.srlgs.push_back(srlg);
    }
    return with_admin_status(whole);
  }
  if (const auto* neighbor = config::as<config::LmpNeighbor>(&row))
    return with_admin_status(*neighbor);
  if (const auto* peer = config::as<config::LdpPeer>(&row)) return with_admin_status(*peer);
  if (const auto* interface = config::as<config::LdpInterface>(&row))
    return with_admin_status(*interface);
  return to_toml(row);
}

struct Executor {
  Node& node;
  Reply& reply;
  const Model& model = node.model();

  void operator()(const Show& request) const {
    JsonListing listing(reply.lines);
    show(node, request, listing);
  }

  void operator()(const Top& request) const {
    show_top(node, request.rows.value_or(20), reply.lines);
  }

  void operator()(const DomainCommand& request) const {
    report(node.command(model.require<config::Domain>(request.name), request.command,
                        request.in_batch));
  }

  void operator()(const EndBatch&) const { report(node.store_commands()); }

  void operator()(const Indicate& request) const {
    node.deployment().indicate(model.require<config::Lsp>(request.name), request.defect,
                               request.on);
  }

  void operator()(const Mute& request) const {
    const Row& port = model.require(Kind::port, request.name);
    node.dataplane().mute(port.id, request.on);
    node.log().note(port, "command", request.on ? "muted" : "unmuted");
  }

  void operator()(const Verify& request) const {
    const auto& link = model.require<config::TeLink>(request.name);
    if (node.lmp == nullptr) throw Refusal("only the daemon runs LMP");
    node.lmp->verify(link);
    reply.later = [&of = node, index = link.index,
                   name = title(link)]() -> std::optional<std::string> {
      if (of.lmp->verifying(index)) return std::nullopt;
      std::string lines;
      JsonListing listing(lines);
      const std::vector<std::string> faults = lmp::list_verification(*of.lmp, index, listing);
      if (!faults.empty()) return refusal(fmt::format("{}: {}", name, fmt::join(faults, "; ")));
      append_line(lines, {{"done", true}});
      return lines;
    };
  }

  void operator()(const Log& request) const {
    node.tick(true);
    if (request.name) {
      node.log().write_about(*request.name, reply.lines);
    } else {
      node.log().write_since(0, reply.lines);
    }
  }

  void operator()(const Watch&) const { reply.watch = true; }

  void operator()(const Capture& request) const {
    reply.port = model.require(Kind::port, request.port).id;
    reply.capture = request;
  }

  void operator()(const Provision& request) const {
    using enum Provision::Action;
    report(request.action == remove
               ? node.remove(request.kind, request.name, "pscctl")
               : node.provision(request.kind, request.name, request.assignments,
                                request.action == add, "pscctl"));
  }

  void operator()(const Reload& request) const { report(node.reload(request.dry_run)); }

  void operator()(const PrintConfig&) const {
    for (std::size_t kind = 0; kind < config::kind_names.size(); ++kind) {
      for (const Row* row : model.all(static_cast<Kind>(kind))) {
        if (const std::string text = as_in_file(model, *row); !text.empty())
          append_line(reply.lines, {{"toml", text}});
      }
    }
  }

  void report(const Outcome& outcome) const {
    for (const std::string& warning : outcome.warnings)
      append_line(reply.lines, {{"warning", warning}});
    for (const Difference& each : outcome.differences) {
      append_line(reply.lines, {{"action", each.action},
                                {"object", config::kind_names[ordinal(each.kind)]},
                                {"name", each.name},
                                {"keys", each.keys}});
    }
  }
};

}  // namespace

std::string refusal(const std::string& reason) {
  std::string line;
  append_line(line, {{"error", reason}});
  return line;
}

Reply execute(const Request& request, Node& node) try {
  Reply reply;
  std::visit(Executor{node, reply}, request);
  if (!reply.watch && !reply.capture) append_line(reply.lines, {{"done", true}});
  return reply;
} catch (const std::exception& error) {
  Reply refused;
  refused.lines = refusal(reason_of(error));
  return refused;
}

}  // namespace pscd::control
