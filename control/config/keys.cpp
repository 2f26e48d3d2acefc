#include "control/config/keys.hpp"

#include "control/config/declare.hpp"
#include "engine/shard.hpp"

namespace pscd::config {
namespace {

constexpr auto poll_names = std::to_array<std::string_view>({"adaptive", "busy"});
constexpr auto driver_names = std::to_array<std::string_view>({"af_xdp", "af_packet"});

// The MIBs allow 32 bytes for a domain's name and 48 for an LSP's.
constexpr Text domain_name{32};
constexpr Formed<wire::MepId> any_mep_id{
    parse_mep_id, "global id, node id, tunnel and LSP number, such as \"0::192.0.2.1::7::1\""};

Section node_keys() {
  return Keys<Node>()
      .add("name", &Node::node_name, any_name, required)
      .add("id", &Node::node_id, any_node_id, required)
      .add("socket", &Node::socket, Text{107})  // all that a Unix socket's address holds
      .add("state_dir", &Node::state_dir, Text{1024})
      .done();
}

Section dataplane_keys() {
  return Keys<Dataplane>()
      .add("cores", &Dataplane::cores,
           List<Integer<std::uint32_t>>{{0, 1023}, fastpath::most_workers})
      .add("poll", &Dataplane::poll, Keyword<fastpath::PollMode>{poll_names})
      .add("eal", &Dataplane::eal, List<Text>{Text{1024}, 64})
      .done();
}

Section snmp_keys() { return Keys<Snmp>().add("agentx", &Snmp::agentx, Text{107}).done(); }

Section metrics_keys() {
  constexpr Formed<Endpoint> endpoint{parse_endpoint,
                                      "an address and port such as \"127.0.0.1:9378\""};
  return Keys<Metrics>().add("listen", &Metrics::listen, endpoint).done();
}

Section port_keys() {
  return Keys<Port>(most_ports)
      .add("name", &Row::name, any_name, required)
      .add("index", &Row::index, any_if_index)
      .add("interface", &Port::interface, Text{15})
      .add("device", &Port::device, Text{1024})
      .add("driver", &Port::driver, Keyword<fastpath::Driver>{driver_names})
      .add("mtu", &Port::mtu, Integer<std::uint32_t>{68, 16'000})
      .add("queues", &Port::queues, Integer<std::uint32_t>{1, fastpath::most_workers})
      .add("bandwidth", &Port::bandwidth, Rate{})
      .done();
}

Section lsp_keys() {
  return Keys<Lsp>(fastpath::most_lsps)
      .add("name", &Row::name, any_name, required)
      .add("index", &Row::index, Integer<std::uint32_t>{1, highest_lsp_index})
      .add("port", &Lsp::port, any_name, required)
      .add("in_label", &Lsp::in_label, any_label, required)
      .add("out_label", &Lsp::out_label, any_label, required)
      .add("cc_interval", &Lsp::cc_interval, PeriodOrOff{{1ms, 1s}})
      .add("lm", &Lsp::lm, Boolean{})
      .add("answer_lm", &Lsp::answer_lm, Boolean{})
      .add("answer_dm", &Lsp::answer_dm, Boolean{})
      .add("next_hop", &Lsp::next_hop,
           Formed<wire::Mac>{parse_mac, "an address such as \"02:00:00:00:00:01\""})
      .add("mep_id", &Lsp::mep_id, any_mep_id)
      .add("peer_mep_id", &Lsp::peer_mep_id, any_mep_id)
      .add("bandwidth", &Lsp::bandwidth, Rate{})
      .add("role", &Lsp::role, Keyword<psc::Path>{psc::path_names}, store_only)
      .done();
}

// The ranges are those of MPLS-LPS-MIB, except that a wait to restore may be short.
Section domain_keys() {
  constexpr Integer<std::uint8_t> seconds{2, 10};
  return Keys<Domain>(fastpath::most_domains)
      .add("name", &Row::name, domain_name, required)
      .add("index", &Row::index, Integer<std::uint32_t>{1, UINT32_MAX})
      .add("working", &Domain::working, any_name, required)
      .add("protection", &Domain::protection, any_name, required)
      .add("enabled", &Domain::enabled, Boolean{})
      .add("mode", &Domain::mode, Keyword<psc::Mode>{psc::mode_names})
      .add("type", &Domain::type, Keyword<psc::ProtectionType>{psc::type_names})
      .add("revertive", &Domain::revertive, Boolean{})
      .add("capabilities_tlv", &Domain::capabilities_tlv, Boolean{})
      .add("wait_to_restore", &Domain::wait_to_restore, Period{0s, 12min})
      .add("hold_off", &Domain::hold_off, Period{0s, 10s, 100ms})
      .add("rapid_interval", &Domain::rapid_interval, Period{1ms, 20ms})
      .add("continual_interval", &Domain::continual_interval, Period{1s, 20s})
      .add("sd_threshold", &Domain::sd_threshold, Integer<std::uint8_t>{0, 100})
      .add("sd_bad_seconds", &Domain::sd_bad_seconds, seconds)
      .add("sd_good_seconds", &Domain::sd_good_seconds, seconds)
      .done();
}

Section service_keys() {
  return Keys<Service>(fastpath::most_services)
      .add("name", &Row::name, any_name, required)
      .add("domain", &Service::domain, domain_name, required)
      .add("port", &Service::port, any_name, required)
      .add("vlan", &Service::vlan, Integer<std::uint16_t>{1, 4094})
      .add("in_label", &Service::in_label, any_label, required)
      .add("out_label", &Service::out_label, any_label, required)
      .add("traffic_class", &Service::traffic_class,
           Integer<std::uint8_t>{0, wire::oam_traffic_class - 1})
      .add("sequencing", &Service::sequencing, Boolean{})
      .add("bandwidth", &Service::bandwidth, Rate{})
      .add("priority", &Service::priority, any_priority)
      .add("control_word", &Service::control_word, Boolean{})
      .add("pw_id", &Service::pw_id, Integer<std::uint32_t>{1, UINT32_MAX})
      .add("peer", &Service::peer, NodeName{})
      .add("mtu", &Service::mtu, any_short)
      .done();
}

Section te_link_keys() {
  constexpr List<Text> members{any_name, most_link_members};
  constexpr Integer<std::uint32_t> link_id{0, INT32_MAX};
  return Keys<TeLink>(65'536)
      .add("name", &Row::name, any_name, required)
      .add("index", &Row::index, any_if_index)
      .add("components", &TeLink::components, members)
      .add("domain", &TeLink::domain, domain_name)
      .add("bundle", &TeLink::bundle, members)
      .add("enabled", &TeLink::enabled, Boolean{})
      .add("metric", &TeLink::metric, any_number)
      .add("resource_class", &TeLink::resource_class, any_number)
      .add("srlgs", &TeLink::srlgs, List<decltype(any_number)>{any_number, 256})
      .add("protection", &TeLink::protection, Keyword<LinkProtection>{link_protection_names})
      .add("working_priority", &TeLink::working_priority, any_priority)
      .add("local_address", &TeLink::local_address, any_address)
      .add("remote_address", &TeLink::remote_address, any_address)
      .add("local_id", &TeLink::local_id, link_id)
      .add("remote_id", &TeLink::remote_id, link_id)
      .add("lmp_neighbor", &TeLink::lmp_neighbor, NodeName{})
      .add("verification", &TeLink::verification, Boolean{})
      .add("fault_management", &TeLink::fault_management, Boolean{})
      .add("remote_interfaces", &TeLink::remote_interfaces,
           List<decltype(link_id)>{link_id, most_link_members})
      .add("admin_down", &TeLink::admin_down, Boolean{}, store_only)
      .add("alias", &TeLink::alias, Text{64}, store_only)
      .add("address_type", &TeLink::address_type, any_octet, store_only)
      .done();
}

Section te_entry_keys() {
  return Keys<TeEntry>(262'144, false)
      .add("name", &Row::name, Text{128})
      .add("what", &TeEntry::what, Keyword<TeEntry::What>{TeEntry::what_names})
      .add("owner_kind", &TeEntry::owner_kind, Keyword<Kind>{kind_names})
      .add("owner", &TeEntry::owner, any_name)
      .add("number", &TeEntry::number, any_number)
      .add("enabled", &TeEntry::enabled, Boolean{})
      .add("bandwidth", &TeEntry::bandwidth, Rate{})
      .add("secondary", &TeEntry::secondary, Boolean{})
      .add("switching", &Capability::switching, any_octet)
      .add("encoding", &Capability::encoding, any_octet)
      .add("smallest_lsp", &Capability::smallest_lsp, Rate{})
      .add("largest_lsp", &Capability::largest_lsp, List<Rate>{{}, priorities})
      .add("mtu", &Capability::mtu, any_short)
      .add("arbitrary_sonet", &Capability::arbitrary_sonet, Boolean{})
      .add("neighbor", &LmpColumns::neighbor, NodeName{})
      .add("verification", &LmpColumns::verification, Boolean{})
      .add("fault_management", &LmpColumns::fault_management, Boolean{})
      .add("verify_ms", &LmpColumns::verify_ms, any_short)
      .add("verify_dead_ms", &LmpColumns::verify_dead_ms, any_short)
      .add("verify_all", &LmpColumns::verify_all, Boolean{})
      .add("verify_rate", &LmpColumns::verify_rate, any_number)
      .add("wavelength", &LmpColumns::wavelength, any_number)
      .add("address_type", &LmpColumns::address_type, any_octet)
      .add("local_address", &LmpColumns::local_address, any_address)
      .add("remote_address", &LmpColumns::remote_address, any_address)
      .add("remote_interface", &LmpColumns::remote_interface, any_number)
      .done();
}

Section setting_keys() {
  return Keys<Setting>(1024, false)
      .add("name", &Row::name, any_name)
      .add("value", &Setting::value, any_number)
      .done();
}

}  // namespace

const Section& section(Kind kind) {
  static const std::array sections{
      node_keys(),      dataplane_keys(),  snmp_keys(),         metrics_keys(),
      port_keys(),      ldp_keys(),        ldp_peer_keys(),     ldp_interface_keys(),
      ldp_range_keys(), ldp_fec_keys(),    lsp_keys(),          domain_keys(),
      service_keys(),   pseudowire_keys(), lmp_neighbor_keys(), lmp_channel_keys(),
      te_link_keys(),   te_entry_keys(),   setting_keys()};
  static_assert(sections.size() == kind_names.size());
  return sections[ordinal(kind)];
}

const Key* Section::find(std::string_view name, bool store_only_too) const {
  const auto key = std::ranges::find(keys, lower_case(name), &Key::name);
  return key != keys.end() && (store_only_too || key->use != store_only) ? &*key : nullptr;
}

std::string Section::unknown(std::string_view name) const {
  std::vector<std::string_view> known;
  for (const Key& key : keys) {
    if (key.use != store_only) known.push_back(key.name);
  }
  return "unknown key" + hint_among(name, known);
}

bool Section::needs(const Row& row, const Key& key) {
  const auto* domain = as<Domain>(&row);
  if (domain != nullptr && !domain->enabled) return key.name == "name";
  const auto* service = as<Service>(&row);
  if (service != nullptr && service->signalled() && key.name.ends_with("_label")) return false;
  return key.use == required;
}

}  // namespace pscd::config
