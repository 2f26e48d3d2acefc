#include "control/serve/commands.hpp"

#include "control/serve/selection.hpp"

namespace pscd::control {

void Reply::add(const Outcome& outcome) {
  for (const std::string& warning : outcome.warnings) append_line(lines, {{"warning", warning}});
  for (const Difference& each : outcome.differences) {
    append_line(lines, {{"action", each.action},
                        {"object", name_of(each.kind)},
                        {"name", each.name},
                        {"keys", each.keys},
                        {"undoes_live_change", each.undoes}});
  }
}

std::string refusal(const std::string& reason) {
  std::string line;
  append_line(line, {{"error", reason}});
  return line;
}

Commands::Commands(Node& served, const Grammar& syntax) : node(served), grammar(syntax) {
  add_command<Show>([this](const Show& request, Reply& reply) {
    JsonListing listing(reply.lines);
    if (std::string none = show(request, listing); !none.empty())
      reply.add({{}, {std::move(none)}});
  });
}

Reply Commands::execute(const Request& request) const try {
  const auto handler = handlers_.find(request.arguments.type());
  invariant(handler != handlers_.end(), "every request of the grammar has a command");
  Reply reply{request.in_batch};
  handler->second(request, reply);
  if (!reply.watch && !reply.capture && !reply.later) end_reply(reply.lines);
  return reply;
} catch (const std::exception& error) {
  return {.lines = refusal(reason_of(error))};
}

// A word that is a row's name means that row, whatever else it could mean.
std::string Commands::show(const Show& request, Listing& out) const {
  invariant(listers_.contains(request.object), "every object of the grammar has a listing");
  node.catch_up();
  const Lister& list = listers_.at(request.object);
  const auto is_a_name = [&] {
    try {
      NameListing unused;
      list(request, unused);
      return true;
    } catch (const Refusal&) {
      return false;
    }
  };
  Show listed{request.object, request.name};
  std::optional<std::string> pattern;
  std::vector<Filter> filters = request.filters;
  if (request.name && may_select_many(*request.name) && !is_a_name()) {
    const auto filter = parse_filter(*request.name);
    filter ? void(filters.insert(filters.begin(), *filter)) : void(pattern = request.name);
    listed.name.reset();
  }
  if (!pattern && filters.empty()) {
    list(listed, out);
    return {};
  }
  SelectedListing selected(node.model(), request.object, std::move(pattern), std::move(filters),
                           out);
  list(listed, selected);
  return selected.finish();
}

std::vector<std::string> Commands::select(const Show& request) const {
  NameListing listing;
  if (const std::string none = show(request, listing); !none.empty()) throw Refusal(none);
  return std::move(listing.names);
}

void Commands::list_port_fields(const config::Port& port, Listing& out) const {
  for (const auto& add : port_fields_) add(port, out);
}

void Commands::list_log_entries(const Row& row, std::vector<LogEntry>& into) const {
  for (const auto& add : log_entries_) add(row, into);
}

Totals Commands::totals() const {
  Totals all;
  for (const auto& add : totals_) add(all);
  return all;
}

void Commands::list_node_fields(Listing& out) const {
  for (const auto& add : node_fields_) add(out);
}

}  // namespace pscd::control
