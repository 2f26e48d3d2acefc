#include "control/model/declare.hpp"
#include "control/model/mirror.hpp"
#include "control/protection/rows.hpp"
#include "engine/describe.hpp"
#include "engine/psc/limits.hpp"

namespace pscd::config {
namespace {

constexpr Formed<wire::MepId> any_mep_id{
    parse_mep_id, "global id, node id, tunnel and LSP number, such as \"0::192.0.2.1::7::1\""};

constexpr Formed<NextHop> any_next_hop{
    parse_next_hop, "an address such as \"02:00:00:00:00:01\", or a host's IPv4 address"};

const char* daemons_key_of_lsp(const Row& row) {
  const auto& lsp = static_cast<const Lsp&>(row);
  return lsp.vlan != 0 ? "vlan" : lsp.next_hop_to_resolve() != nullptr ? "next_hop" : nullptr;
}

const char* daemons_key_of_domain(const Row& row) {
  return static_cast<const Domain&>(row).shares() ? "type" : nullptr;
}

bool is_about_lsp(const Event& event) {
  return !is_about_domain(event) && !is_about_service(event);
}

bool disabled_needs_only_a_name(const Row& domain, const Key& key) {
  return !as<Domain>(&domain)->enabled && key.name != "name";
}

void disable_if_incomplete(const control::Model&, Row& row) {
  auto& domain = static_cast<Domain&>(row);
  domain.enabled &= domain.complete();
}

std::string_view port_of_lsp(const control::Model&, const Row& row, const Event&) {
  return as<Lsp>(&row)->port;
}

std::string_view port_left(const control::Model& model, const Row& row, const Event& event) {
  const auto* move = std::get_if<SwitchedOver>(&event.what);
  const Lsp* left =
      move != nullptr ? model.find<Lsp>(as<Domain>(&row)->lsp(other(move->to))) : nullptr;
  return left != nullptr ? left->port : std::string_view();
}

void mirror_lsp(Row& row, Mirror& mirror) {
  auto& lsp = static_cast<Lsp&>(row);
  mirror.leave_out = mirror.model.holder(control::space::transit_legs, lsp.id) != nullptr;
  if (mirror.leave_out && !lsp.name.empty()) return;
  std::swap(lsp.in_label, lsp.out_label);
  if (lsp.peer_mep_id) mirror.far_ids_named.insert(Ipv4{lsp.peer_mep_id->node});
  // To expect our MEP ID, the far end must have one of its own.
  std::swap(lsp.mep_id, lsp.peer_mep_id);
  if (lsp.peer_mep_id && !lsp.mep_id) {
    lsp.mep_id = lsp.peer_mep_id;
    lsp.mep_id->node = static_cast<std::uint32_t>(mirror.far_id);
  }
  const auto* address = std::get_if<wire::Mac>(&lsp.next_hop);
  if (address != nullptr && ((*address)[0] & 1) != 0) return;  // a group address suits both ends
  lsp.next_hop = wire::point_to_point_mac;
  mirror.cautions.insert("each unicast next_hop is left out, since the far end needs its own");
}

}  // namespace

const RowKind Lsp::row_kind =
    Keys<Lsp>({.name = "lsp",
               .most_rows = fastpath::most_lsps,
               .index_space = &control::space::lsp_index,
               .has_defaults = true,
               .crosses_the_network = true,
               .key_for_the_daemon = daemons_key_of_lsp,
               .is_subject_of = is_about_lsp,
               .port_of = port_of_lsp,
               .mirror = mirror_lsp})
        .add("name", &Row::name, any_name, required)
        .add("index", &Row::index, Integer<std::uint32_t>{1, highest_lsp_index})
        .add("port", &Lsp::port, any_name, required)
        .add("in_label", &Lsp::in_label, any_label, required)
        .add("out_label", &Lsp::out_label, any_label, required)
        .add("cc_interval", &Lsp::cc_interval, PeriodOrOff{within(limits::cc_interval)})
        .add("lm", &Lsp::lm, Boolean{})
        .add("answer_lm", &Lsp::answer_lm, Boolean{})
        .add("answer_dm", &Lsp::answer_dm, Boolean{})
        .add("next_hop", &Lsp::next_hop, any_next_hop)
        .add("vlan", &Lsp::vlan, any_vlan)
        .add("cc_channel", &Lsp::cc_channel,
             KeywordFor<wire::Channel>{cc_channel_names, cc_channels})
        .add("mep_id", &Lsp::mep_id, any_mep_id)
        .add("peer_mep_id", &Lsp::peer_mep_id, any_mep_id)
        .add("bandwidth", &Lsp::bandwidth, Rate{})
        .add("description", &Lsp::description, any_description)
        .add("role", &Lsp::role, Keyword<psc::Path>{psc::path_names}, store_only)
        .done();

const RowKind Domain::row_kind =
    Keys<Domain>({.name = "domain",
                  .most_rows = fastpath::most_domains,
                  .index_space = &control::space::domain_index,
                  .renamable = true,
                  .has_defaults = true,
                  .may_omit = disabled_needs_only_a_name,
                  .fit_to_file = disable_if_incomplete,
                  .key_for_the_daemon = daemons_key_of_domain,
                  .is_subject_of = is_about_domain,
                  .port_of = port_left})
        .add("name", &Row::name, Text{longest_domain_name}, required)
        .add("index", &Row::index, Integer<std::uint32_t>{1, UINT32_MAX})
        .add("working", &Domain::working, any_name, required)
        .add("protection", &Domain::protection, any_name, required)
        .add("enabled", &Domain::enabled, Boolean{})
        .add("mode", &Domain::mode, Keyword<psc::Mode>{psc::mode_names})
        .add("type", &Domain::type, Keyword<psc::ProtectionType>{psc::type_names})
        .add("member", &Domain::member, Integer<std::uint8_t>{1, 255})
        .add("revertive", &Domain::revertive, Boolean{})
        .add("capabilities_tlv", &Domain::capabilities_tlv, Boolean{})
        .add("wait_to_restore", &Domain::wait_to_restore, within(limits::wait_to_restore))
        .add("hold_off", &Domain::hold_off, within(limits::hold_off))
        .add("rapid_interval", &Domain::rapid_interval, within(limits::rapid_interval))
        .add("continual_interval", &Domain::continual_interval, within(limits::continual_interval))
        .add("sd_threshold", &Domain::sd_threshold, within(limits::sd_threshold))
        .add("sd_bad_seconds", &Domain::sd_bad_seconds, within(limits::sd_bad_seconds))
        .add("sd_good_seconds", &Domain::sd_good_seconds, within(limits::sd_good_seconds))
        .add("description", &Domain::description, any_description)
        .done();

}  // namespace pscd::config
