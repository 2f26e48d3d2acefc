#include "control/config/validate.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "control/config/name_index.hpp"
#include "engine/text.hpp"

namespace pscd::config {
namespace {

// A row, as the subject of a problem and as the holder of something that must be unique.
struct Subject {
  std::string_view section;
  std::size_t row;
  std::string_view name;
};

template <typename Key>
using Holders = std::map<Key, Subject>;

class Validator {
 public:
  explicit Validator(const Config& config)
      : config_(config), ports_(config.ports), lsps_(config.lsps), domains_(config.domains) {}

  std::vector<Problem> run() {
    const auto& cores = config_.dataplane.cores;
    if (std::set(cores.begin(), cores.end()).size() < cores.size()) {
      refuse({"dataplane", 0, ""}, "cores", "a core is listed twice");
    }
    check_each("port", config_.ports, ports_);
    check_each("lsp", config_.lsps, lsps_);
    check_each("domain", config_.domains, domains_);
    check_each("service", config_.services, NameIndex(config_.services));
    return std::move(problems_);
  }

 private:
  template <typename Row>
  void check_each(std::string_view section, const std::vector<Row>& rows, const NameIndex& index) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Subject subject{section, i, rows[i].name};
      if (!subject.name.empty() && index.at(subject.name) != i) {
        refuse(subject, "name", fmt::format("duplicate: another {} has this name", section));
      }
      check(subject, rows[i]);
    }
  }

  void check(const Subject& subject, const Port& port) {
    if (port.interface.empty() == port.device.empty()) {
      return refuse(subject, port.device.empty() ? "interface" : "device",
                    "expected either \"interface\" or \"device\"");
    }
    if (port.device.empty()) {
      claim(hardware_, port.interface, subject, "interface", in_quotes(port.interface));
      if (port.interface.find_first_of(",=") != std::string::npos) {
        refuse(subject, "interface", "DPDK cannot open an interface with ',' or '=' in its name");
      }
      if (port.mtu) refuse(subject, "mtu", "an interface has the kernel's MTU; use `ip link`");
      if (port.queues) refuse(subject, "queues", "an interface has the kernel's; use `ethtool -L`");
    } else {
      const std::string name = port.device.substr(0, port.device.find(','));
      claim(hardware_, "device " + name, subject, "device", in_quotes(name));
      if (port.driver != Port{}.driver) refuse(subject, "driver", "only an interface has a driver");
    }
  }

  void check(const Subject& subject, const Lsp& lsp) {
    claim_in_label(subject, lsp.in_label);
    if (const auto port = resolve(ports_, "port", lsp.port, subject, "port")) {
      network_ports_.try_emplace(*port, subject);
      if (lsp.out_label != wire::Label{}) {
        claim(out_labels_, {*port, lsp.next_hop, lsp.out_label}, subject, "out_label",
              fmt::format("label {} on this port", ordinal(lsp.out_label)));
      }
    }
    if (lsp.peer_mep_id && !lsp.mep_id) {
      refuse(subject, "peer_mep_id", "needs \"mep_id\" as well, for the far end to check");
    }
    if (lsp.mep_id && !lsp.cc_interval) {
      refuse(subject, "mep_id", "verification is part of the continuity check, which is off");
    }
  }

  void check(const Subject& subject, const Domain& domain) {
    const auto working = resolve(lsps_, "lsp", domain.working, subject, "working");
    const auto protection = resolve(lsps_, "lsp", domain.protection, subject, "protection");
    if (working) claim(members_, *working, subject, "working", "lsp " + in_quotes(domain.working));
    if (protection) {
      claim(members_, *protection, subject, "protection", "lsp " + in_quotes(domain.protection));
    }
    if (domain.index) {
      claim(indexes_, *domain.index, subject, "index", fmt::format("index {}", *domain.index));
    }
    if (domain.revertive && domain.wait_to_restore < 5min) {
      warn(subject, "wait_to_restore", "under 5min is for labs: a flapping path will move traffic");
    }
    if (working && protection && working != protection &&
        config_.lsps[*working].port == config_.lsps[*protection].port) {
      warn(subject, "protection", "both paths share a port, and will fail together");
    }
  }

  void check(const Subject& subject, const Service& service) {
    claim_in_label(subject, service.in_label);
    const auto domain = resolve(domains_, "domain", service.domain, subject, "domain");
    if (domain && service.out_label != wire::Label{}) {
      claim(pseudowires_, {*domain, service.out_label}, subject, "out_label",
            fmt::format("label {} in this domain", ordinal(service.out_label)));
    }
    const auto port = resolve(ports_, "port", service.port, subject, "port");
    if (!port) return;
    if (const auto network = network_ports_.find(*port); network != network_ports_.end()) {
      refuse(subject, "port",
             fmt::format("port {} carries lsp {}; a port faces clients or the network, not both",
                         in_quotes(service.port), in_quotes(network->second.name)));
    }
    claim(vlans_, {*port, service.vlan}, subject, "vlan",
          service.vlan ? fmt::format("VLAN {} on this port", *service.vlan)
                       : "the rest of this port (no vlan)");
  }

  // LSPs and services share one space of incoming labels, on all ports.
  void claim_in_label(const Subject& subject, wire::Label label) {
    if (label == wire::Label{}) return;
    claim(in_labels_, label, subject, "in_label", fmt::format("label {}", ordinal(label)));
  }

  template <typename Key>
  void claim(Holders<Key>& holders, const Key& wanted, const Subject& subject, const char* key,
             const std::string& what) {
    const auto [entry, added] = holders.try_emplace(wanted, subject);
    if (added) return;
    refuse(subject, key,
           fmt::format("duplicate: {} is already used by {} {}", what, entry->second.section,
                       in_quotes(entry->second.name)));
  }

  std::optional<std::size_t> resolve(const NameIndex& index, std::string_view section,
                                     const std::string& name, const Subject& subject,
                                     const char* key) {
    if (name.empty()) return std::nullopt;
    const auto found = index.find(name);
    if (!found) {
      // Each suggestion reads every name, so only the first few problems get one.
      refuse(subject, key,
             fmt::format("there is no {} named {}{}", section, in_quotes(name),
                         problems_.size() < 10 ? suggestion(name, index.names()) : ""));
    }
    return found;
  }

  void refuse(const Subject& subject, const char* key, std::string text) {
    problems_.push_back({subject.section, subject.row, key, std::move(text)});
  }

  // Once for each key: thousands of domains are often configured alike.
  void warn(const Subject& subject, const char* key, std::string text) {
    if (!warned_.insert(key).second) return;
    problems_.push_back({subject.section, subject.row, key, std::move(text), true});
  }

  const Config& config_;
  NameIndex ports_;
  NameIndex lsps_;
  NameIndex domains_;
  Holders<std::string> hardware_;
  Holders<std::size_t> network_ports_;
  Holders<wire::Label> in_labels_;
  Holders<std::tuple<std::size_t, wire::Mac, wire::Label>> out_labels_;
  Holders<std::size_t> members_;
  Holders<std::uint32_t> indexes_;
  Holders<std::pair<std::size_t, wire::Label>> pseudowires_;
  Holders<std::pair<std::size_t, std::optional<std::uint16_t>>> vlans_;
  std::set<std::string_view> warned_;
  std::vector<Problem> problems_;
};

}  // namespace

std::vector<Problem> validate(const Config& config) { return Validator(config).run(); }

}  // namespace pscd::config
