#include "control/config/keys.hpp"

#include "control/config/values.hpp"
#include "engine/shard.hpp"

namespace pscd::config {
namespace {

using enum Key::Use;

// Declares the keys of one kind of row.
template <typename R>
class Keys {
 public:
  explicit Keys(std::size_t most_rows = 1, bool in_file = true)
      : section_{most_rows, in_file, copy, equal, {}} {}

  template <typename Value, typename Base, typename Form>
  Keys& add(std::string_view name, Value Base::*in_base, Form form, Key::Use use = optional) {
    const Value R::*member = in_base;
    const Value standard = R{}.*member;
    const auto read = [=](Row& row, const toml::node& node) {
      auto value = form.read(node);
      if (value) static_cast<R&>(row).*in_base = std::move(*value);
      return value.has_value();
    };
    const auto write = [=](const Row& row) -> std::string {
      const Value& value = static_cast<const R&>(row).*member;
      if (value == standard && (use != required || std::is_same_v<Value, std::string>)) return {};
      if constexpr (requires { form.write(value); }) {
        return form.write(value);
      } else {
        return form.write(*value);
      }
    };
    const auto reset = [=](Row& row) { static_cast<R&>(row).*in_base = standard; };
    section_.keys.push_back({name, use, form.expected(), read, write, reset});
    return *this;
  }

  Section done() { return std::move(section_); }

 private:
  static RowPtr copy(const Row* from) {
    return std::make_shared<R>(from != nullptr ? static_cast<const R&>(*from) : R{});
  }
  static bool equal(const Row& a, const Row& b) {
    return static_cast<const R&>(a) == static_cast<const R&>(b);
  }

  Section section_;
};

constexpr auto poll_names = std::to_array<std::string_view>({"adaptive", "busy"});
constexpr auto driver_names = std::to_array<std::string_view>({"af_xdp", "af_packet"});

// The MIBs allow 32 bytes for a domain's name and 48 for an LSP's.
constexpr Text domain_name{32};
constexpr Text any_name{48};
constexpr Integer<wire::Label> any_label{wire::first_label, wire::last_label};
constexpr Integer<std::uint32_t> any_number{0, UINT32_MAX};
constexpr Integer<std::uint8_t> any_octet{0, UINT8_MAX};
constexpr Integer<std::uint8_t> any_priority{0, priorities - 1};
constexpr Integer<std::uint32_t> any_if_index{1, lsp_if_index_base};
constexpr Formed<Ipv4> any_node_id{parse_ipv4, "an address such as \"192.0.2.1\""};
constexpr Formed<Address> any_address{parse_address, "an IPv4 or IPv6 address"};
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
      .add("mtu", &Capability::mtu, Integer<std::uint16_t>{1, UINT16_MAX})
      .add("arbitrary_sonet", &Capability::arbitrary_sonet, Boolean{})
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
  static const std::array sections{node_keys(),    dataplane_keys(), snmp_keys(),   metrics_keys(),
                                   port_keys(),    lsp_keys(),       domain_keys(), service_keys(),
                                   te_link_keys(), te_entry_keys(),  setting_keys()};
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
  return key.use == required;
}

}  // namespace pscd::config
