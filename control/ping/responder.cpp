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

// A sender that does not know its far end leaves the destination zero.
ReturnCode judge_at_end_point(const Lsp& lsp, std::uint32_t node, const wire::Fec& fec) {
  const auto ends = fec.lsp_ends();
  if (!ends) return fec.type == wire::Fec::nil ? ReturnCode::egress : ReturnCode::no_mapping;
  const auto& [source, destination] = *ends;
  const bool is_for_us = lsp.mep_id ? names(destination, lsp.mep_id) : destination.node == node;
  const bool fits = destination.node == 0 || (is_for_us && names(source, lsp.peer_mep_id));
  return fits ? ReturnCode::egress : ReturnCode::no_mapping;
}

void answer_in_transit(const Model& model, const Facts& facts, const Lsp& lsp,
                       const config::Transit& transit, const wire::Echo& request,
                       wire::Echo& reply) {
  reply.code = transit.enabled ? ReturnCode::switched : ReturnCode::switched_but_not_forwarded;
  reply.row = {.name = transit.name, .blocked = !transit.enabled};
  if (!request.downstream) return;
  const Lsp& onward = *model.find<Lsp>(transit.lsps[transit.lsps[0] == lsp.name ? 1 : 0]);
  const auto& out = *model.find<config::Port>(onward.port);
  reply.downstream = {request.downstream->detailed, static_cast<std::uint16_t>(facts.mtu_of(out)),
                      model.find<config::Port>(lsp.port)->index, out.index, onward.out_label};
}

// Without a service to answer on, the reply goes on the LSP's own channel.
void answer_for_pseudowire(const Model& model, const Facts& facts, const Arrival& arrival,
                           const wire::Echo& request, Answer& answer) {
  wire::Echo& reply = answer.reply;
  const config::Service* service = service::service_at(model, arrival.pseudowire);
  if (service == nullptr) {
    reply.code = ReturnCode::no_label;
    return;
  }
  const service::Labels labels = service::labels_of(model, *service);
  const auto* signalled = model.find<config::Pseudowire>(service->name);
  reply.row = {service->name, service->domain.empty() ? service->lsp : service->domain,
               labels.control_word,
               !service->enabled || (signalled != nullptr && !signalled->trouble.empty()),
               request.row && model.find<config::Service>(request.row->name) != nullptr};
  if (!service::has_paths(model, *service) ||
      std::ranges::count(service::paths_of(model, *service), &arrival.lsp) == 0) {
    reply.code = ReturnCode::other_label;
    return;
  }
  reply.code =
      request.fec->is_pseudowire_to(*reply.source) ? ReturnCode::egress : ReturnCode::no_mapping;
  const auto bridged = bridged_paths(model, facts, *service);
  reply.row->not_selected = std::ranges::count(bridged, &arrival.lsp) == 0;
  if (bridged[1] != nullptr) answer.lsps = bridged;
  answer.pseudowire = labels.out;
  answer.control_word = labels.control_word;
}

}  // namespace

std::array<const Lsp*, 2> bridged_paths(const Model& model, const Facts& facts,
                                        const config::Service& service) {
  const auto paths = service::paths_of(model, service);
  const auto* domain = model.find<config::Domain>(service.domain);
  if (domain == nullptr) return {paths[0]};
  if (domain->type != psc::ProtectionType::one_to_one && !domain->shares()) return paths;
  return {paths[ordinal(facts.selected_by(*domain))]};
}

std::optional<Answer> answer(const Model& model, const Facts& facts, const Arrival& arrival,
                             const wire::Echo& request) {
  const auto node = static_cast<std::uint32_t>(model.find<config::Node>()->node_id);
  if (request.reply_mode != wire::Echo::reply_in_channel ||
      (request.destination.value_or(node) != node && !request.malformed) ||
      ((request.flags & wire::Echo::only_if_expired) != 0 && arrival.ttl > 1))
    return std::nullopt;
  Answer answer{{.reply = true,
                 .handle = request.handle,
                 .sequence = request.sequence,
                 .sent = request.sent,
                 .source = node,
                 .pad = request.pad},
                {&arrival.lsp}};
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
    answer_for_pseudowire(model, facts, arrival, request, answer);
    return answer;
  }
  if (const config::Transit* transit = transit::transit_of(model, arrival.lsp)) {
    answer_in_transit(model, facts, arrival.lsp, *transit, request, reply);
  } else {
    reply.code = judge_at_end_point(arrival.lsp, node, *request.fec);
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
