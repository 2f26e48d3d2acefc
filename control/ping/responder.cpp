#include "control/ping/responder.hpp"

#include "control/transit/rows.hpp"

namespace pscd::control::ping {
namespace {

using config::Lsp;
using wire::ReturnCode;

// A Global_ID of zero does not apply (RFC 6426 section 2.3.1).
bool names(wire::MepId named, const std::optional<wire::MepId>& configured) {
  if (!configured) return true;
  if (named.global == 0) named.global = configured->global;
  named.lsp = configured->lsp;  // the two directions may have different numbers
  return named == *configured;
}

// The FEC of an LSP is checked only if both ends have been told who they are.
ReturnCode judge_at_end_point(const Lsp& lsp, const wire::Fec& fec) {
  const auto ends = fec.lsp_ends();
  if (!ends) return ReturnCode::no_mapping;
  const auto& [source, destination] = *ends;
  const bool fits =
      destination.node == 0 || (names(destination, lsp.mep_id) && names(source, lsp.peer_mep_id));
  return fits ? ReturnCode::egress : ReturnCode::no_mapping;
}

void answer_in_transit(const Model& model, const Lsp& lsp, const config::Transit& transit,
                       const wire::Echo& request, wire::Echo& reply,
                       const std::function<std::uint32_t(const config::Port&)>& mtu_of) {
  reply.code = transit.enabled ? ReturnCode::switched : ReturnCode::switched_but_not_forwarded;
  reply.row = {.name = transit.name, .blocked = !transit.enabled};
  if (!request.downstream) return;
  const Lsp& onward = *model.find<Lsp>(transit.lsps[transit.lsps[0] == lsp.name ? 1 : 0]);
  const auto& out = *model.find<config::Port>(onward.port);
  reply.downstream = {request.downstream->detailed, static_cast<std::uint16_t>(mtu_of(out)),
                      model.find<config::Port>(lsp.port)->index, out.index, onward.out_label};
}

// Without a service to answer on, the reply goes on the LSP's own channel.
void answer_for_pseudowire(const Model& model, const Arrival& arrival, const wire::Echo& request,
                           Answer& answer) {
  wire::Echo& reply = answer.reply;
  const config::Service* service = service::service_at(model, arrival.pseudowire);
  if (service == nullptr) {
    reply.code = ReturnCode::no_label;
    return;
  }
  const service::Labels labels = service::labels_of(model, *service);
  reply.row = {service->name, service->domain.empty() ? service->lsp : service->domain,
               labels.control_word, !service->enabled,
               request.row && model.find<config::Service>(request.row->name) != nullptr};
  if (std::ranges::count(service::paths_of(model, *service), &arrival.lsp) == 0) {
    reply.code = ReturnCode::other_label;
    return;
  }
  reply.code = request.fec->lsp_ends() ? ReturnCode::no_mapping : ReturnCode::egress;
  answer.pseudowire = labels.out;
  answer.control_word = labels.control_word;
}

}  // namespace

std::optional<Answer> answer(const Model& model, const Arrival& arrival, const wire::Echo& request,
                             const std::function<std::uint32_t(const config::Port&)>& mtu_of) {
  const auto node = static_cast<std::uint32_t>(model.find<config::Node>()->node_id);
  if (request.reply_mode != wire::Echo::reply_in_channel ||
      request.destination.value_or(node) != node ||
      ((request.flags & wire::Echo::only_if_expired) != 0 && arrival.ttl > 1))
    return std::nullopt;
  Answer answer{{.reply = true,
                 .handle = request.handle,
                 .sequence = request.sequence,
                 .sent = request.sent,
                 .source = node,
                 .pad = request.pad}};
  wire::Echo& reply = answer.reply;
  if (request.malformed || !request.fec) {
    reply.code = ReturnCode::malformed;
    return answer;
  }
  if (!request.not_understood.empty()) {
    reply.code = ReturnCode::not_understood;
    reply.errored = request.not_understood;
    return answer;
  }
  reply.subcode = 1;  // the depth in the label stack
  if (arrival.pseudowire != wire::Label{}) {
    answer_for_pseudowire(model, arrival, request, answer);
    return answer;
  }
  if (const config::Transit* transit = transit::transit_of(model, arrival.lsp)) {
    answer_in_transit(model, arrival.lsp, *transit, request, reply, mtu_of);
  } else {
    reply.code = judge_at_end_point(arrival.lsp, *request.fec);
    reply.row = {.name = arrival.lsp.name};
    // Both directions of the LSP take one route, so they have one FEC (RFC 6426 section 3.4.2).
    if ((request.flags & wire::Echo::wants_reverse_path) != 0 && reply.code == ReturnCode::egress)
      reply.reverse_fec = request.fec;
  }
  const wire::Label expected = request.downstream ? request.downstream->label : wire::Label{};
  if (expected != wire::Label{} && expected != arrival.lsp.in_label)
    reply.code = ReturnCode::downstream_mismatch;
  return answer;
}

}  // namespace pscd::control::ping
