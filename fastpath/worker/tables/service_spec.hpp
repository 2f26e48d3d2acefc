// What the slow path tells a worker about a service, and what it reads back.
#pragma once

#include <array>
#include <optional>

#include "engine/merge/terms.hpp"
#include "engine/shard.hpp"
#include "engine/wire/mpls.hpp"
#include "fastpath/worker/io/port_state.hpp"
#include "fastpath/worker/tables/vlan_set.hpp"

namespace pscd::fastpath {

inline constexpr std::uint8_t section_worker = 0;  // it checks the sections of all ports
inline constexpr std::size_t most_domains = 131'072;
inline constexpr std::size_t most_lsps = 2 * most_domains;
inline constexpr std::size_t most_services = 262'144;
// An update may replace every service, and cannot use the slots that it frees.
inline constexpr std::size_t most_service_slots = 2 * most_services;
// The same goes for LSPs and domains. But a group that is given up can be used again at once.
inline constexpr Room most_room{2 * most_lsps, 2 * most_domains, most_domains + 1, true};
inline constexpr std::size_t most_workers = 32;

// The worker that holds an LSP, a domain or a service, and its slot in that worker's table of them.
struct Place {
  std::uint8_t worker = 0;
  std::uint32_t slot = 0;
  bool operator==(const Place&) const = default;
};

struct Policer {
  std::uint64_t rate;   // bit/s
  std::uint64_t burst;  // bytes
  bool operator==(const Policer&) const = default;
};

// An unprotected service has the domain LspForwarding::no_domain, and its LSP as both paths.
struct ServiceSpec {
  std::uint32_t domain = 0;  // this and `lsps` are slots on the service's own worker
  std::array<std::uint32_t, 2> lsps{};
  PortId port = 0;
  VlanSet vlan{};
  wire::Label in_label{};
  wire::Label out_label{};
  std::uint8_t traffic_class = 0;
  bool sequencing = false;
  bool control_word = true;
  bool blocked = false;  // a blocked service keeps its VLAN, carries nothing and needs no labels
  std::optional<merge::Settings> hitless{};  // needs the control word, and is never blocked
  std::uint32_t id = 0;                      // the subject of its events
  std::uint16_t inner_vlan = 0;  // 0: any. It needs a single outer VLAN, and so does the next.
  std::optional<wire::TagType> strip{};  // the tag is removed, and one of this type is put on
  std::optional<Policer> policer{};
  bool status = false;  // it sends and receives status messages, even while it is blocked
  bool operator==(const ServiceSpec&) const = default;
};

struct ServiceCounters {
  Tally from_client;
  Tally to_client;
};

struct ServiceDrops {
  std::uint64_t policed = 0;
  std::uint64_t foreign_vlan = 0;
  std::uint64_t fragment = 0;
};

struct ServiceStatus : ServiceCounters {
  ServiceDrops drops{};
  merge::Status merged{};         // if it is hitless
  bool other_path_feeds = false;  // it takes frames from the path that is not selected too
};

}  // namespace pscd::fastpath
