#include "control/ping/diagnosis.hpp"

#include <fmt/format.h>

#include "base/text.hpp"

namespace pscd::control::ping {
namespace {

using wire::ReturnCode;

std::string describe(ReturnCode code) {
  switch (code) {
    case ReturnCode::malformed: return "the request was taken to be malformed";
    case ReturnCode::not_understood: return "a part of the request was not understood";
    case ReturnCode::no_mapping: return "the node that answers is not the end point that was meant";
    case ReturnCode::downstream_mismatch:
      return "the label is not the one that the hop before gave";
    case ReturnCode::switched:
      return "the TTL ran out at a transit node, so the LSP may have a loop";
    case ReturnCode::switched_but_not_forwarded: return "the transit is disabled";
    default: return fmt::format("the reply has return code {} of RFC 8029", ordinal(code));
  }
}

std::string came_back_on(const config::Lsp& lsp) {
  return fmt::format("the reply came back on {}, so an LSP label is wrong", title(lsp));
}

// The reply's label shows to which of our services the far one sends.
std::string diagnose_labels(const Model& model, const config::Service& service, wire::Label back,
                            const std::string& theirs) {
  const service::Labels own = service::labels_of(model, service);
  if (back == own.in || back == wire::Label{}) return "";
  if (const config::Service* other = service::service_at(model, back)) {
    return fmt::format(
        "swapped labels: out_label {} leads to {}, which sends to {} here and not to this one",
        ordinal(own.out), theirs, title(*other));
  }
  return fmt::format("wrong label: {} sends with label {}, and in_label here is {}", theirs,
                     ordinal(back), ordinal(own.in));
}

}  // namespace

std::string diagnose(const config::Lsp& lsp, const Arrival& arrival, const wire::Echo& reply,
                     bool tracing) {
  if (&arrival.lsp != &lsp) return came_back_on(arrival.lsp);
  const bool fine =
      reply.code == ReturnCode::egress || (tracing && reply.code == ReturnCode::switched);
  return fine ? "" : describe(reply.code);
}

std::string diagnose(const Model& model, const config::Service& service, const Arrival& arrival,
                     const wire::Echo& reply) {
  const service::Labels own = service::labels_of(model, service);
  const std::string theirs =
      "the far end's service" + (reply.row ? ' ' + in_quotes(reply.row->name) : "");
  if (reply.code == ReturnCode::no_label)
    return fmt::format("wrong label: the far end has no service with in_label {}",
                       ordinal(own.out));
  if (reply.code == ReturnCode::other_label) {
    // Labels that are swapped across two domains look like this too, and the name tells them apart.
    const bool another = reply.row && reply.row->name != service.name && reply.row->has_namesake;
    return fmt::format("{}: out_label {} leads to {}, which is on {} and not on this path",
                       another ? "swapped labels" : "wrong domain", ordinal(own.out), theirs,
                       reply.row ? in_quotes(reply.row->route) : "another");
  }
  if (reply.code != ReturnCode::egress) return describe(reply.code);
  if (std::ranges::count(service::paths_of(model, service), &arrival.lsp) == 0)
    return came_back_on(arrival.lsp);
  if (std::string fault = diagnose_labels(model, service, arrival.pseudowire, theirs);
      !fault.empty())
    return fault;
  if (!reply.row) return "";
  const wire::RowReport& far = *reply.row;
  // If the labels of both directions are swapped, only the names can show it.
  if (far.name != service.name && far.has_namesake &&
      model.find<config::Service>(far.name) != nullptr) {
    return fmt::format(
        "swapped labels: it is joined to {}, and not to the one there that has its own name",
        theirs);
  }
  if (far.control_word != own.control_word) {
    return fmt::format("wrong control word: control_word is {} here and {} in {}", own.control_word,
                       far.control_word, theirs);
  }
  if (far.blocked) return theirs + " is disabled";
  return far.not_selected ? theirs + " has selected the other path" : "";
}

}  // namespace pscd::control::ping
