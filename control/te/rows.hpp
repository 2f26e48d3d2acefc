// The rows of traffic engineering links (RFC 4201, RFC 4220).
#pragma once

#include "control/service/rows.hpp"

namespace pscd::config {

// Numbered as teLinkProtectionType.
enum class LinkProtection : std::uint8_t {
  extra_traffic = 1,
  unprotected,
  shared,
  one_for_one,
  one_plus_one,
  enhanced,
};
inline constexpr auto link_protection_names = std::to_array<std::string_view>(
    {"", "extra-traffic", "unprotected", "shared", "1:1", "1+1", "enhanced"});

inline constexpr std::size_t most_link_members = 64;

struct TeLink : RowOf<TeLink> {
  static const RowKind row_kind;
  std::vector<std::string> components;  // ports;
  std::string domain;                   // or the two LSPs of this;
  std::vector<std::string> bundle;      // or other TE links
  std::optional<std::uint32_t> metric;  // empty: its members', or 1
  std::optional<std::uint32_t> resource_class;
  std::vector<std::uint32_t> srlgs;
  std::optional<LinkProtection> protection;  // empty: its domain's
  std::uint8_t working_priority = priorities - 1;
  Address local_address;  // none: unnumbered
  Address remote_address;
  std::optional<std::uint32_t> local_id;  // empty: its index
  std::uint32_t remote_id = 0;
  bool enabled = true;
  std::string lmp_neighbor;
  bool verification = true;
  bool fault_management = true;
  std::vector<std::uint32_t> remote_interfaces;  // by member; 0 where LMP is to learn it
  // Only a manager sets these.
  bool admin_down = false;
  std::string alias;
  std::uint8_t address_type = 0;  // while it has yet to give the addresses
  bool operator==(const TeLink&) const = default;
};

// An interface switching capability descriptor, in the numbers of TE-LINK-STD-MIB.
struct Capability {
  std::uint8_t switching = 1;  // packet
  std::uint8_t encoding = 2;   // Ethernet
  Bandwidth smallest_lsp = 0;
  std::vector<Bandwidth> largest_lsp = std::vector<Bandwidth>(priorities);
  std::uint16_t mtu = 1500;
  bool arbitrary_sonet = false;
  bool operator==(const Capability&) const = default;
};

// The base of the rows that a manager makes in the lesser tables of TE-LINK-STD-MIB and LMP-MIB.
// Each adds detail to a TE link, a port or an LSP, and is removed with that owner. The store has
// all of them as the kind "te_entry", and tells them apart by the key `what`.
struct LinkDetail {
  Kind owner_kind = kind_of<TeLink>;
  std::string owner;
  std::uint32_t number = 0;  // where an owner may have several
  bool enabled = true;
  bool operator==(const LinkDetail&) const = default;
};

// A shared risk link group of a TE link. Its number is the group.
struct Srlg : RowOf<Srlg>, LinkDetail {
  static const RowKind row_kind;
  static constexpr std::string_view what = "srlg";
  bool operator==(const Srlg&) const = default;
};

// A capability of a TE link or of a component. Its number is the descriptor's identifier.
struct LinkDescriptor : RowOf<LinkDescriptor>, LinkDetail, Capability {
  static const RowKind row_kind;
  static constexpr std::string_view what = "descriptor";
  bool operator==(const LinkDescriptor&) const = default;
};

// What a manager has said of a port or an LSP as a component of a TE link.
struct Component : RowOf<Component>, LinkDetail {
  static const RowKind row_kind;
  static constexpr std::string_view what = "component";
  std::optional<Bandwidth> bandwidth;
  std::optional<bool> secondary;
  bool operator==(const Component&) const = default;
};

// A new detail of `owner`, with the name by which the model finds it.
template <std::derived_from<LinkDetail> R>
R detail_of(const Row& owner, std::uint32_t number = 0) {
  R detail;
  detail.name = std::string(R::what) + ' ' + std::to_string(number) + " of " +
                std::string(name_of(owner.kind)) + ' ' + owner.name;
  detail.storage = Storage::store;
  detail.owner_kind = owner.kind;
  detail.owner = owner.name;
  detail.number = number;
  return detail;
}

}  // namespace pscd::config

namespace pscd::control::space {
// Each ifIndex of ours is also in one of these two.
inline constexpr Space link_index{};
inline constexpr Space component_index{};
}  // namespace pscd::control::space

namespace pscd::control::te {

void add_rules(Schema& schema);
// For the rule of any kind of detail.
void admit_detail(Admission& in, const config::LinkDetail& detail);

}  // namespace pscd::control::te
