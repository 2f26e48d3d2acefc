// control/ is the slow path: the configuration, the model of the node, its store, its log and its
// sockets. It all runs on one thread, and protection never waits for it.
//
// These are the rows that a node is made of. They refer to each other by name.
#pragma once

#include <memory>

#include "control/config/addresses.hpp"
#include "engine/path/end_point.hpp"
#include "engine/psc/domain.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::config {

// A row refers only to kinds before its own, or to its own.
enum class Kind : std::uint8_t {
  node,
  dataplane,
  snmp,
  metrics,
  port,
  ldp,
  ldp_peer,
  ldp_interface,
  ldp_range,
  ldp_fec,
  lsp,
  domain,
  service,
  pseudowire,
  lmp_neighbor,
  lmp_channel,
  te_link,
  te_entry,
  setting,
};
// The sections of the file, and the names in the store.
inline constexpr auto kind_names = std::to_array<std::string_view>(
    {"node", "dataplane", "snmp", "metrics", "port", "ldp", "ldp.peer", "ldp.interface",
     "ldp.range", "ldp.fec", "lsp", "domain", "service", "pseudowire", "lmp.neighbor",
     "lmp.channel", "te_link", "te_entry", "setting"});

// Where a row is kept: volatile, nonVolatile and permanent in SNMP's words.
enum class Storage : std::uint8_t { memory, store, file };

using Id = std::uint32_t;
using Bandwidth = std::uint64_t;  // bit/s

// Ports and TE links have an ifIndex. An LSP has one too while it is a component of a TE link: its
// own index, added to this.
inline constexpr std::uint32_t lsp_if_index_base = 1'500'000'000;
inline constexpr std::uint32_t highest_lsp_index = INT32_MAX - lsp_if_index_base;

struct Row {
  Kind kind;
  Storage storage = Storage::file;
  Id id = 0;                // given by the model, and also the subject of the engine's events
  std::uint32_t index = 0;  // in the MIBs; the model assigns one in place of 0
  std::string name{};       // empty in a section that the file has only one of
  bool operator==(const Row&) const = default;
};
using RowPtr = std::shared_ptr<Row>;

template <Kind K>
struct RowOf : Row {
  static constexpr Kind own_kind = K;
  RowOf() : Row{K} {}
  bool operator==(const RowOf&) const = default;
};

// The row as an R, or null if it is of another kind.
template <typename R>
const R* as(const Row* row) {
  return row != nullptr && row->kind == R::own_kind ? static_cast<const R*>(row) : nullptr;
}

// As in `lsp "w1"`.
std::string title(Kind kind, const std::string& name);
inline std::string title(const Row& row) { return title(row.kind, row.name); }

inline constexpr std::string_view default_socket = "/run/pscd/pscd.sock";

struct Node : RowOf<Kind::node> {
  std::string node_name;
  Ipv4 node_id{};
  std::string socket{default_socket};
  std::string state_dir = "/var/lib/pscd";
  bool operator==(const Node&) const = default;
};

struct Dataplane : RowOf<Kind::dataplane>, fastpath::DataplaneSpec {
  bool operator==(const Dataplane&) const = default;
};

struct Snmp : RowOf<Kind::snmp> {
  std::string agentx = "/var/agentx/master";
  bool operator==(const Snmp&) const = default;
};

struct Metrics : RowOf<Kind::metrics> {
  Endpoint listen{to_address(Ipv4{0x7f00'0001}), 9378};
  bool operator==(const Metrics&) const = default;
};

struct Port : RowOf<Kind::port>, fastpath::PortSpec {
  Bandwidth bandwidth = 10'000'000'000;
  bool operator==(const Port&) const = default;
};

struct Lsp : RowOf<Kind::lsp> {
  std::string port;
  wire::Label in_label{};
  wire::Label out_label{};
  std::optional<Duration> cc_interval = 3300us;
  std::optional<bool> lm;  // empty: on in an APS domain
  bool answer_lm = true;
  bool answer_dm = true;
  wire::Mac next_hop = wire::point_to_point_mac;
  std::optional<wire::MepId> mep_id;
  std::optional<wire::MepId> peer_mep_id;
  std::optional<Bandwidth> bandwidth;  // empty: its port's
  std::optional<psc::Path> role;       // that a manager has given it while it has no domain
  bool operator==(const Lsp&) const = default;
};

struct Domain : RowOf<Kind::domain>, psc::DomainConfig {
  using Row::id;
  std::string working;  // either may be empty in one that a manager is still putting together
  std::string protection;
  std::uint8_t sd_threshold = oam::DegradeRule{}.threshold_percent;
  std::uint8_t sd_bad_seconds = oam::DegradeRule{}.bad_seconds;
  std::uint8_t sd_good_seconds = oam::DegradeRule{}.good_seconds;

  const std::string& lsp(psc::Path path) const {
    return path == psc::Path::working ? working : protection;
  }
  std::string& lsp(psc::Path path) { return path == psc::Path::working ? working : protection; }
  bool complete() const { return !working.empty() && !protection.empty(); }
  bool operator==(const Domain&) const = default;
};

inline constexpr std::size_t priorities = 8;  // 0 is the highest

struct Service : RowOf<Kind::service> {
  std::string domain;
  std::string port;
  std::optional<std::uint16_t> vlan;
  wire::Label in_label{};
  wire::Label out_label{};
  std::uint8_t traffic_class = 0;
  std::optional<bool> sequencing;  // empty: on for static labels in an APS domain
  Bandwidth bandwidth = 0;
  std::uint8_t priority = priorities - 1;
  bool control_word = true;  // if it is signalled, a preference
  std::uint32_t pw_id = 0;   // these three in place of the labels
  std::string peer;
  std::optional<std::uint16_t> mtu;  // empty: its port's

  bool signalled() const { return pw_id != 0 || !peer.empty(); }
  bool operator==(const Service&) const = default;
};

// What LDP has made of the service of the same name. It goes when that goes, or becomes another
// pseudowire.
struct Pseudowire : RowOf<Kind::pseudowire> {
  std::string peer;
  std::uint32_t pw_id = 0;
  wire::Label in_label{};
  wire::Label out_label{};
  bool control_word = false;
  std::string trouble;  // empty: it carries traffic
  bool operator==(const Pseudowire&) const = default;
};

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

struct TeLink : RowOf<Kind::te_link> {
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

// The columns of LMP-MIB's TE link, verification and data link tables.
struct LmpColumns {
  std::string neighbor;
  bool verification = true;
  bool fault_management = true;

  std::uint16_t verify_ms = 100;
  std::uint16_t verify_dead_ms = 1000;
  bool verify_all = true;
  std::uint32_t verify_rate = 0;  // bytes a second
  std::uint32_t wavelength = 0;

  std::uint8_t address_type = 0;
  Address local_address;
  Address remote_address;
  std::uint32_t remote_interface = 0;
  bool operator==(const LmpColumns&) const = default;
};

// A row that a manager has made in one of the lesser tables of TE-LINK-STD-MIB or LMP-MIB. It goes
// when its owner does.
struct TeEntry : RowOf<Kind::te_entry>, Capability, LmpColumns {
  enum class What : std::uint8_t { srlg, descriptor, component, lmp_link, verification, data_link };
  static constexpr auto what_names = std::to_array<std::string_view>(
      {"srlg", "descriptor", "component", "lmp_link", "verification", "data_link"});

  static std::string name_for(What what, const Row& owner, std::uint32_t number);
  static TeEntry of(What what, const Row& owner, std::uint32_t number);

  What what = What::srlg;
  Kind owner_kind = Kind::te_link;
  std::string owner;
  std::uint32_t number = 0;  // the SRLG, or the descriptor's identifier
  bool enabled = true;
  std::optional<Bandwidth> bandwidth;  // these two of a component
  std::optional<bool> secondary;
  bool operator==(const TeEntry&) const = default;
};

// A scalar that a manager has set.
struct Setting : RowOf<Kind::setting> {
  std::uint32_t value = 0;
  bool operator==(const Setting&) const = default;
};

// Something wrong with a key of a row, or with the row if `key` is empty.
struct Problem {
  Kind kind;
  std::string name;
  std::string key;
  std::string text;
  std::pair<Kind, std::string> other{};  // the row that it clashes with, if any
};
// As in `lsp "w1": in_label: ...`.
std::string to_string(const Problem& problem);

}  // namespace pscd::config
