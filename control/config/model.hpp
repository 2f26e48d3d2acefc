// control/ is the slow path: configuration, the running node, its log and its control socket. It
// all runs on one thread, and protection never waits for it.
//
// This is the configuration as the user gives it. Rows refer to each other by name.
#pragma once

#include "engine/oam/end_point.hpp"
#include "engine/psc/domain.hpp"
#include "fastpath/spec.hpp"

namespace pscd::config {

enum class Ipv4 : std::uint32_t {};

inline constexpr std::string_view default_socket = "/run/pscd/pscd.sock";

struct Node {
  std::string name;
  Ipv4 id{};
  std::string socket{default_socket};
  std::string state_dir = "/var/lib/pscd";
};

using Dataplane = fastpath::DataplaneSpec;
using Port = fastpath::PortSpec;

struct Lsp {
  std::string name;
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
};

struct Domain : psc::DomainConfig {
  std::string name;
  std::optional<std::uint32_t> index;
  std::string working;
  std::string protection;
  std::uint8_t sd_threshold = oam::DegradeRule{}.threshold_percent;
  std::uint8_t sd_bad_seconds = oam::DegradeRule{}.bad_seconds;
  std::uint8_t sd_good_seconds = oam::DegradeRule{}.good_seconds;
};

struct Service {
  std::string name;
  std::string domain;
  std::string port;
  std::optional<std::uint16_t> vlan;
  wire::Label in_label{};
  wire::Label out_label{};
  std::uint8_t traffic_class = 0;
  std::optional<bool> sequencing;  // empty: on in an APS domain
};

struct Config {
  Node node;
  Dataplane dataplane;
  std::vector<Port> ports;
  std::vector<Lsp> lsps;
  std::vector<Domain> domains;
  std::vector<Service> services;
};

// Something wrong with a key of a row, or with the row if `key` is empty.
struct Problem {
  std::string_view section;
  std::size_t row = 0;
  std::string key;
  std::string text;
  bool warning = false;
};

}  // namespace pscd::config
