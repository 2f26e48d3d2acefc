#include "control/ldp/rows.hpp"
#include "control/model/declare.hpp"
#include "control/model/mirror.hpp"

namespace pscd::config {
namespace {

template <typename R>
RowKind entity_kind(std::string_view name, std::size_t most_rows, std::string_view naming_key,
                    auto form, void (*mirror)(Row&, Mirror&) = nullptr) {
  return Keys<R>({.name = name,
                  .most_rows = most_rows,
                  .index_space = &control::space::entity_index,
                  .fit_to_file = disable_if_admin_down<R>,
                  .mirror = mirror})
      .add(naming_key, &Row::name, form, required)
      .add("password", &LdpSettings::password, Text{80}, secret)  // all that the kernel takes
      .add("keepalive", &LdpSettings::keepalive, within(ldp_keepalive_range))
      .add("hello_hold", &LdpSettings::hello_hold, within(ldp_hello_hold_range))
      .add("enabled", &LdpSettings::enabled, Boolean{})
      .add("index", &Row::index, any_number, store_only)
      .add("admin_down", &LdpSettings::admin_down, Boolean{}, store_only)
      .add("pdu_length", &LdpSettings::pdu_length, any_short, store_only)
      .add("threshold", &LdpSettings::threshold, any_octet, store_only)
      .add("path_vector_limit", &LdpSettings::path_vector_limit, any_octet, store_only)
      .add("hop_count_limit", &LdpSettings::hop_count_limit, any_octet, store_only)
      .done();
}

void mirror_ldp(Row& row, Mirror& mirror) {
  if (std::exchange(static_cast<Ldp&>(row).transport_address, std::nullopt))
    mirror.cautions.insert("transport_address is left out, since the far end needs its own");
}

void mirror_ldp_peer(Row& row, Mirror& mirror) { mirror.turn_round(row.name); }

// An entity with a higher index is one that a service implies, and has no row.
bool lacks_its_entity(const control::Model& model, const Row& row) {
  const std::uint32_t entity = as<LdpRange>(&row)->entity;
  return entity <= highest_entity_index &&
         model.holder(control::space::entity_index, entity) == nullptr;
}

}  // namespace

const RowKind Ldp::row_kind =
    Keys<Ldp>({.name = "ldp", .mirror = mirror_ldp})
        .add("transport_address", &Ldp::transport_address, any_node_id)
        .add("label_range", &Ldp::label_range,
             List<Integer<std::uint32_t>>{{wire::first_label, wire::last_label}, 2})
        .done();

const RowKind LdpPeer::row_kind =
    entity_kind<LdpPeer>("ldp.peer", 256, "address", NodeName{}, mirror_ldp_peer);
const RowKind LdpInterface::row_kind =
    entity_kind<LdpInterface>("ldp.interface", 64, "name", Text{15});

const RowKind LdpRange::row_kind = Keys<LdpRange>({.name = "ldp.range",
                                                   .most_rows = 64,
                                                   .source = Source::manager,
                                                   .is_orphan = lacks_its_entity})
                                       .add("name", &Row::name, any_name)
                                       .add("entity", &LdpRange::entity, any_number)
                                       .add("first", &LdpRange::first, any_number)
                                       .add("last", &LdpRange::last, any_number)
                                       .add("if_index", &LdpRange::if_index, any_number)
                                       .add("enabled", &LdpRange::enabled, Boolean{})
                                       .done();

const RowKind LdpFec::row_kind = Keys<LdpFec>({.name = "ldp.fec",
                                               .most_rows = 1024,
                                               .source = Source::manager,
                                               .index_space = &control::space::fec_index})
                                     .add("name", &Row::name, any_name)
                                     .add("index", &Row::index, any_number)
                                     .add("host", &LdpFec::host, Boolean{})
                                     .add("address_type", &LdpFec::address_type, any_octet)
                                     .add("address", &LdpFec::address, any_address)
                                     .add("length", &LdpFec::length, any_octet)
                                     .add("enabled", &LdpFec::enabled, Boolean{})
                                     .done();

}  // namespace pscd::config
