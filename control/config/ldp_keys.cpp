#include "control/config/declare.hpp"
#include "control/config/ldp_rows.hpp"

namespace pscd::config {
namespace {

template <typename R>
Section with_settings(Keys<R>& keys) {
  return keys
      .add("password", &LdpSettings::password, Text{80}, secret)  // all that the kernel takes
      .add("keepalive", &LdpSettings::keepalive, Period{1s, 65'535s, 1s})
      .add("hello_hold", &LdpSettings::hello_hold, Period{0s, 65'535s, 1s})
      .add("enabled", &LdpSettings::enabled, Boolean{})
      .add("index", &Row::index, any_number, store_only)
      .add("admin_down", &LdpSettings::admin_down, Boolean{}, store_only)
      .add("pdu_length", &LdpSettings::pdu_length, any_short, store_only)
      .add("threshold", &LdpSettings::threshold, any_octet, store_only)
      .add("path_vector_limit", &LdpSettings::path_vector_limit, any_octet, store_only)
      .add("hop_count_limit", &LdpSettings::hop_count_limit, any_octet, store_only)
      .done();
}

}  // namespace

Section ldp_keys() {
  return Keys<Ldp>()
      .add("transport_address", &Ldp::transport_address, any_node_id)
      .add("label_range", &Ldp::label_range,
           List<Integer<std::uint32_t>>{{wire::first_label, wire::last_label}, 2})
      .done();
}

Section ldp_peer_keys() {
  return with_settings(Keys<LdpPeer>(256).add("address", &Row::name, NodeName{}, required));
}

Section ldp_interface_keys() {
  return with_settings(Keys<LdpInterface>(64).add("name", &Row::name, Text{15}, required));
}

Section ldp_range_keys() {
  return Keys<LdpRange>(64, false)
      .add("name", &Row::name, any_name)
      .add("entity", &LdpRange::entity, any_number)
      .add("first", &LdpRange::first, any_number)
      .add("last", &LdpRange::last, any_number)
      .add("if_index", &LdpRange::if_index, any_number)
      .add("enabled", &LdpRange::enabled, Boolean{})
      .done();
}

Section ldp_fec_keys() {
  return Keys<LdpFec>(1024, false)
      .add("name", &Row::name, any_name)
      .add("index", &Row::index, any_number)
      .add("host", &LdpFec::host, Boolean{})
      .add("address_type", &LdpFec::address_type, any_octet)
      .add("address", &LdpFec::address, any_address)
      .add("length", &LdpFec::length, any_octet)
      .add("enabled", &LdpFec::enabled, Boolean{})
      .done();
}

// It is never stored.
Section pseudowire_keys() {
  return Keys<Pseudowire>(fastpath::most_services, false).add("name", &Row::name, any_name).done();
}

}  // namespace pscd::config
