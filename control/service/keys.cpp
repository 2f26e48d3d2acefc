#include "control/model/declare.hpp"
#include "control/service/rows.hpp"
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

bool signalled_needs_no_labels(const Row& service, const Key& key) {
  return as<Service>(&service)->signalled() && key.use == required_or_replaced;
}

void follow_domain_of_service(Row& service, const std::string& name) {
  static_cast<Service&>(service).domain = name;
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
         .may_omit = signalled_needs_no_labels,
         .follow_rename = follow_domain_of_service,
         .is_subject_of = is_about_service})
        .add("name", &Row::name, any_name, required)
        .add("domain", &Service::domain, Text{longest_domain_name}, required)
        .add("port", &Service::port, any_name, required)
        .add("vlan", &Service::vlan, Integer<std::uint16_t>{1, 4094})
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
        .done();

const RowKind Pseudowire::row_kind = Keys<Pseudowire>({.name = "pseudowire",
                                                       .most_rows = fastpath::most_services,
                                                       .source = Source::signalling,
                                                       .is_orphan = lacks_its_service})
                                         .add("name", &Row::name, any_name)
                                         .done();

}  // namespace pscd::config
