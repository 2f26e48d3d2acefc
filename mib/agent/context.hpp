// What the tables see of the node.
#pragma once

#include "control/assembly.hpp"
#include "mib/agent/value.hpp"

namespace pscd::mib {

using config::is;
using config::Kind;
using config::kind_of;
using config::Row;
using config::Space;
namespace space = control::space;

class Context {
 public:
  explicit Context(control::Assembly& of)
      : node(of.node),
        model(node.model()),
        protection(of.protection),
        te(of.te),
        lmp(of.lmp.get()),
        ldp(of.ldp.get()),
        notifications(*of.notifications) {}

  // The start of a request. A walk may be served from what was read for its last few steps.
  void begin(bool walk);
  void forget();
  // Reads them all in one go.
  void fetch(const std::vector<const config::Domain*>& domains);
  void fetch(const std::vector<const config::Lsp*>& lsps);
  const psc::DomainStatus& status(const config::Domain& domain);
  const fastpath::LspSnapshot& status(const config::Lsp& lsp);

  // The master's sysUpTime at that moment, or 0 if that is before the master started.
  Value stamp(Instant when) const;

  std::uint32_t setting(std::string_view name, std::uint32_t otherwise = 0) const {
    return control::setting(model, name, otherwise);
  }

  // These two are for use during a SET.
  void set_scalar(const char* name, std::uint32_t value) const;
  // `wanted`, changed if need be so that no row of the kind has it.
  std::string unused_name(Kind kind, std::string wanted) const;

  control::Node& node;
  const control::Model& model;
  control::protection::Instance& protection;
  const control::te::Instance& te;
  lmp::Instance* const lmp;  // these two are null in a node of libpsc
  ldp::Instance* const ldp;
  control::NotificationCounts& notifications;
  Instant master_started;
  control::Transaction* change = nullptr;
  std::vector<std::function<void()>> commands;  // to be run once the SET is committed

 private:
  template <typename R, typename Cache>
  const auto& cached(const R& row, Cache& cache);

  bool walk_ = false;
  Instant read_at_;
  std::unordered_map<control::Id, psc::DomainStatus> domains_;
  std::unordered_map<control::Id, fastpath::LspSnapshot> lsps_;
};

}  // namespace pscd::mib
