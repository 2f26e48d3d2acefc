#include "control/model/declare.hpp"
#include "control/model/mirror.hpp"
#include "control/service/rows.hpp"
#include "control/service/vlan_text.hpp"
#include "engine/describe.hpp"

namespace pscd::config {
namespace {

// The two lengths of RFC 8964 section 4.2.1 that allow frames to be merged.
struct SequenceBits {
  std::optional<std::uint8_t> read(const toml::node& node) const {
    const std::int64_t bits = node.value_exact<std::int64_t>().value_or(0);
    if (bits != 16 && bits != 28) return std::nullopt;
    return static_cast<std::uint8_t>(bits);
  }
  std::string expected() const { return "16 or 28"; }
  static std::string write(std::uint8_t bits) { return std::to_string(bits); }
};

struct Vlans {
  std::optional<fastpath::VlanSet> read(const toml::node& node) const {
    if (const auto one = any_vlan.read(node)) return *one;
    return parse_vlans(node.value_exact<std::string_view>().value_or(""));
  }
  std::string expected() const {
    return any_vlan.expected() + ", a list of them such as \"100-199,300\", or \"untagged\"";
  }
  static std::string write(const fastpath::VlanSet& set) {
    return set.single() ? format_vlans(set) : toml_string(format_vlans(set));
  }
};

constexpr auto tag_type_names = std::to_array<std::string_view>({"802.1q", "802.1ad"});
constexpr std::array tag_types{wire::TagType::customer, wire::TagType::provider};

// An LSP replaces the domain, and signalling replaces the labels.
bool is_replaced(const Row& row, const Key& key) {
  const auto& service = static_cast<const Service&>(row);
  return key.use == required_or_replaced &&
         (key.name == "domain" ? !service.lsp.empty() : service.signalled());
}

void follow_domain_of_service(Row& service, const std::string& name) {
  static_cast<Service&>(service).domain = name;
}

std::vector<const Row*> rows_under_service(const control::Model& model, const Row& row) {
  const auto& service = static_cast<const Service&>(row);
  std::vector<const Row*> rows{model.find<Domain>(service.domain), model.find<Port>(service.port)};
  for (const Lsp* lsp : control::service::paths_of(model, service)) {
    if (lsp != nullptr) rows.insert(rows.end(), {lsp, model.find<Port>(lsp->port)});
  }
  return rows;
}

void mirror_service(Row& row, Mirror& mirror) {
  auto& service = static_cast<Service&>(row);
  std::swap(service.in_label, service.out_label);
  mirror.turn_round(service.peer);
}

bool lacks_its_service(const control::Model& model, const Row& row) {
  const auto& pseudowire = static_cast<const Pseudowire&>(row);
  const auto* service = model.find<Service>(row.name);
  return service == nullptr || service->peer != pseudowire.peer ||
         service->pw_id != pseudowire.pw_id;
}

}  // namespace

const RowKind Service::row_kind =
    Keys<Service>(
        {.name = "service",
         .most_rows = fastpath::most_services,
         .not_in_library = "the host program carries the traffic, so there are no services",
         .has_defaults = true,
         .may_omit = is_replaced,
         .follow_rename = follow_domain_of_service,
         .is_subject_of = is_about_service,
         .rests_on = rows_under_service,
         .mirror = mirror_service})
        .add("name", &Row::name, any_name, required)
        .add("domain", &Service::domain, Text{longest_domain_name}, required_or_replaced)
        .add("lsp", &Service::lsp, any_name)
        .add("port", &Service::port, any_name, required)
        .add("vlan", &Service::vlan, Vlans{})
        .add("inner_vlan", &Service::inner_vlan, any_vlan)
        .add("tag", &Service::tag, Keyword<Tag>{tag_names})
        .add("tag_type", &Service::tag_type, KeywordFor<wire::TagType>{tag_type_names, tag_types})
        .add("in_label", &Service::in_label, any_label, required_or_replaced)
        .add("out_label", &Service::out_label, any_label, required_or_replaced)
        .add("traffic_class", &Service::traffic_class,
             Integer<std::uint8_t>{0, wire::oam_traffic_class - 1})
        .add("sequencing", &Service::sequencing, Boolean{})
        .add("bandwidth", &Service::bandwidth, Rate{})
        .add("priority", &Service::priority, any_priority)
        .add("control_word", &Service::control_word, Boolean{})
        .add("pw_id", &Service::pw_id, Integer<std::uint32_t>{1, UINT32_MAX})
        .add("peer", &Service::peer, NodeName{})
        .add("mtu", &Service::mtu, any_short)
        .add("hitless", &Service::hitless, Boolean{})
        .add("max_skew", &Service::max_skew, within(merge::max_skews))
        .add("sequence_bits", &Service::sequence_bits, SequenceBits{})
        .add("equalize", &Service::equalize, Boolean{})
        .add("police", &Service::police, Boolean{})
        .add("burst", &Service::burst, Integer<std::uint32_t>{64, 1U << 30})
        .add("status", &Service::status, Boolean{})
        .add("shut_client", &Service::shut_client, Boolean{})
        .add("enabled", &Service::enabled, Boolean{})
        .add("description", &Service::description, any_description)
        .done();

const RowKind Pseudowire::row_kind = Keys<Pseudowire>({.name = "pseudowire",
                                                       .most_rows = fastpath::most_services,
                                                       .source = Source::signalling,
                                                       .is_orphan = lacks_its_service})
                                         .add("name", &Row::name, any_name)
                                         .done();

}  // namespace pscd::config
