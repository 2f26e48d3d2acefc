// Decides on which worker each LSP and domain lives, and reads and commands them there. A domain
// that lacks a path is on no worker, and reports the default status.
#pragma once

#include <functional>

#include "control/node/participant.hpp"
#include "control/node/slots.hpp"
#include "control/protection/commander.hpp"
#include "control/protection/next_hops.hpp"
#include "control/protection/remembered.hpp"
#include "control/protection/rows.hpp"

namespace pscd::control::protection {

// What placement needs to know of the feature that joins LSPs in pairs.
class Transits {
 public:
  // The LSPs of a row, if it is a transit. One that does not exist is null.
  virtual std::array<const config::Lsp*, 2> legs_of(const Row& row) const = 0;
  // Their frames are counted with the transit's.
  virtual void add_counts(std::span<const config::Lsp* const> lsps,
                          std::span<fastpath::LspSnapshot> statuses) const = 0;

 protected:
  ~Transits() = default;
};

// The worker that a host program wants a domain to be on, if it cares.
using Homes = std::function<std::optional<std::uint8_t>(const config::Domain&)>;

class Placement {
 public:
  template <typename R>
  using Rows = std::span<const R* const>;

  Placement(const Model& model, fastpath::Dataplane& dataplane);

  // Call these before the node starts.
  void set_homes(Homes homes) { homes_ = std::move(homes); }
  void set_transits(const Transits& transits) { transits_ = &transits; }

  // Adds the change's LSPs and domains to its update. A new domain starts as it is `remembered`.
  // Returns the LSPs that will move to another worker.
  std::vector<const config::Lsp*> prepare(Change& change, const Remembered& remembered);
  void commit() noexcept;

  // Of an LSP or a domain: its place now, and its place once the prepared change is committed.
  std::optional<fastpath::Place> place(const Row& row) const { return slots_of(row).of(row.id); }
  std::optional<fastpath::Place> planned(const Row& row) const {
    return slots_of(row).planned(row.id);
  }

  // An LSP follows a change to these when it is next put.
  NextHops& next_hops() { return next_hops_; }

  std::vector<psc::DomainStatus> status(Rows<config::Domain> domains) const;
  std::vector<fastpath::LspSnapshot> status(Rows<config::Lsp> lsps) const;
  template <typename R>
  auto status_of(const R& row) const {
    const R* one = &row;
    return status(Rows<R>(&one, 1)).front();
  }

  std::vector<psc::Verdict> command(std::span<const Order> orders);
  std::vector<psc::Verdict> rehearse(std::span<const Order> orders) const;
  psc::Verdict rehearse(const config::Domain& domain, psc::Command command) const;
  // If a worker is stuck, the first is queued and the second refused.
  void indicate(Rows<config::Lsp> lsps, Defect defect, bool on);
  void indicate(const config::Lsp& lsp, Defect defect, bool on) {
    dataplane_.indicate(place(lsp).value(), defect, on);
  }

 private:
  const Slots& slots_of(const Row& row) const { return is<config::Lsp>(row) ? lsps_ : domains_; }
  // Returns the LSP's slot. It is put only once, however many domains share it.
  std::uint32_t put_lsp(const config::Lsp& lsp, std::uint8_t worker, fastpath::Update& update);
  std::vector<psc::Verdict> judge(std::span<const Order> orders, auto ask_workers) const;
  bool is_anchored(const config::Lsp& shared, const config::Domain& joining) const;
  void put_other_lsp(const config::Lsp& lsp, fastpath::Update& update);
  void put_domain(const config::Domain& domain, const Remembered& remembered,
                  fastpath::Update& update);
  std::vector<const config::Lsp*> carry_indications(fastpath::Update& update) const;

  const Model& model_;
  fastpath::Dataplane& dataplane_;
  Slots lsps_;
  Slots domains_;
  NextHops next_hops_;
  Homes homes_;
  const Transits* transits_ = nullptr;
  std::vector<bool> put_;  // by id: the LSPs that the update being prepared has
};

}  // namespace pscd::control::protection
