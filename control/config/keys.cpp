#include "control/config/keys.hpp"

#include "control/config/values.hpp"
#include "engine/shard.hpp"

namespace pscd::config {
namespace {

constexpr bool required = true;

template <typename Row>
struct KeysOf {
  Key<Row> operator()(std::string_view name, auto member, auto kind, bool needed = false) const {
    const auto read = [member, kind](Row& row, const toml::node& node) {
      auto value = kind.read(node);
      if (value) row.*member = std::move(*value);
      return value.has_value();
    };
    return {name, needed, read, kind.expected()};
  }
};

constexpr auto poll_names = std::to_array<std::string_view>({"adaptive", "busy"});
constexpr auto driver_names = std::to_array<std::string_view>({"af_xdp", "af_packet"});

// The MIBs allow 32 bytes for a domain's name and 48 for an LSP's.
constexpr Text domain_name{32};
constexpr Text any_name{48};
constexpr Integer<wire::Label> any_label{wire::first_label, wire::last_label};
constexpr Formed<wire::MepId> any_mep_id{
    parse_mep_id, "global id, node id, tunnel and LSP number, such as \"0::192.0.2.1::7::1\""};

}  // namespace

template <>
const Section<Node>& section() {
  constexpr KeysOf<Node> key;
  static const Section<Node> node{
      "node",
      1,
      {key("name", &Node::name, any_name, required),
       key("id", &Node::id, Formed<Ipv4>{parse_ipv4, "an address such as \"192.0.2.1\""}, required),
       key("socket", &Node::socket, Text{107}),  // all that a Unix socket's address holds
       key("state_dir", &Node::state_dir, Text{1024})}};
  return node;
}

template <>
const Section<Dataplane>& section() {
  constexpr KeysOf<Dataplane> key;
  constexpr Integer<std::uint32_t> core{0, 1023};
  static const Section<Dataplane> dataplane{
      "dataplane",
      1,
      {key("cores", &Dataplane::cores, List<decltype(core)>{core, fastpath::most_workers}),
       key("poll", &Dataplane::poll, Keyword<fastpath::PollMode>{poll_names}),
       key("eal", &Dataplane::eal, List<Text>{Text{1024}, 64})}};
  return dataplane;
}

template <>
const Section<Port>& section() {
  constexpr KeysOf<Port> key;
  static const Section<Port> port{
      "port",
      most_ports,
      {key("name", &Port::name, any_name, required), key("interface", &Port::interface, Text{15}),
       key("device", &Port::device, Text{1024}),
       key("driver", &Port::driver, Keyword<fastpath::Driver>{driver_names}),
       key("mtu", &Port::mtu, Integer<std::uint32_t>{68, 16'000}),
       key("queues", &Port::queues, Integer<std::uint32_t>{1, fastpath::most_workers})}};
  return port;
}

template <>
const Section<Lsp>& section() {
  constexpr KeysOf<Lsp> key;
  static const Section<Lsp> lsp{
      "lsp",
      fastpath::most_lsps,
      {key("name", &Lsp::name, any_name, required), key("port", &Lsp::port, any_name, required),
       key("in_label", &Lsp::in_label, any_label, required),
       key("out_label", &Lsp::out_label, any_label, required),
       key("cc_interval", &Lsp::cc_interval, PeriodOrOff{{1ms, 1s}}),
       key("lm", &Lsp::lm, Boolean{}), key("answer_lm", &Lsp::answer_lm, Boolean{}),
       key("answer_dm", &Lsp::answer_dm, Boolean{}),
       key("next_hop", &Lsp::next_hop,
           Formed<wire::Mac>{parse_mac, "an address such as \"02:00:00:00:00:01\""}),
       key("mep_id", &Lsp::mep_id, any_mep_id), key("peer_mep_id", &Lsp::peer_mep_id, any_mep_id)}};
  return lsp;
}

// The ranges are those of MPLS-LPS-MIB, except that a wait to restore may be short.
template <>
const Section<Domain>& section() {
  constexpr KeysOf<Domain> key;
  constexpr Integer<std::uint8_t> seconds{2, 10};
  static const Section<Domain> domain{
      "domain",
      fastpath::most_domains,
      {key("name", &Domain::name, domain_name, required),
       key("index", &Domain::index, Integer<std::uint32_t>{1, UINT32_MAX}),
       key("working", &Domain::working, any_name, required),
       key("protection", &Domain::protection, any_name, required),
       key("mode", &Domain::mode, Keyword<psc::Mode>{psc::mode_names}),
       key("type", &Domain::type, Keyword<psc::ProtectionType>{psc::type_names}),
       key("revertive", &Domain::revertive, Boolean{}),
       key("capabilities_tlv", &Domain::capabilities_tlv, Boolean{}),
       key("wait_to_restore", &Domain::wait_to_restore, Period{0s, 12min}),
       key("hold_off", &Domain::hold_off, Period{0s, 10s, 100ms}),
       key("rapid_interval", &Domain::rapid_interval, Period{1ms, 20ms}),
       key("continual_interval", &Domain::continual_interval, Period{1s, 20s}),
       key("sd_threshold", &Domain::sd_threshold, Integer<std::uint8_t>{0, 100}),
       key("sd_bad_seconds", &Domain::sd_bad_seconds, seconds),
       key("sd_good_seconds", &Domain::sd_good_seconds, seconds)}};
  return domain;
}

template <>
const Section<Service>& section() {
  constexpr KeysOf<Service> key;
  static const Section<Service> service{
      "service",
      fastpath::most_services,
      {key("name", &Service::name, any_name, required),
       key("domain", &Service::domain, domain_name, required),
       key("port", &Service::port, any_name, required),
       key("vlan", &Service::vlan, Integer<std::uint16_t>{1, 4094}),
       key("in_label", &Service::in_label, any_label, required),
       key("out_label", &Service::out_label, any_label, required),
       key("traffic_class", &Service::traffic_class,
           Integer<std::uint8_t>{0, wire::oam_traffic_class - 1}),
       key("sequencing", &Service::sequencing, Boolean{})}};
  return service;
}

}  // namespace pscd::config
