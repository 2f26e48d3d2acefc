// The model as the workers hold it: where each LSP, domain and service lives, and its state there.
#pragma once

#include <map>

#include "control/model/transaction.hpp"
#include "control/store/contents.hpp"
#include "fastpath/setup/dataplane.hpp"

namespace pscd::control {

class Deployment {
 public:
  template <typename R>
  using Rows = std::span<const R* const>;

  // Places the whole model, with each domain as it is remembered.
  Deployment(const Model& model, fastpath::Dataplane& dataplane, const Remembered& remembered);

  // Reads what apply() needs from the workers, while the change can still be refused.
  void prepare(const Transaction& change);
  // Follows a transaction that has been prepared, and cannot be refused by a stuck worker. Returns
  // the LSPs that have moved to another worker.
  std::vector<const config::Lsp*> apply(const Transaction& change);

  // A domain that lacks a path is on no worker, nor are its services. They report their defaults.
  std::optional<fastpath::Place> place(const Row& row) const;
  std::vector<psc::DomainStatus> status(Rows<config::Domain> domains) const;
  std::vector<fastpath::LspSnapshot> status(Rows<config::Lsp> lsps) const;
  std::vector<fastpath::ServiceCounters> status(Rows<config::Service> services) const;
  template <typename R>
  auto status_of(const R& row) const {
    const R* one = &row;
    return status(Rows<R>(&one, 1)).front();
  }

  fastpath::CommandResult command(const config::Domain& domain, psc::Command command);
  psc::Verdict rehearse(const config::Domain& domain, psc::Command command) const;
  // If a worker is stuck, the first is queued and the second refused.
  void indicate(Rows<config::Lsp> lsps, Defect defect, bool on);
  void indicate(const config::Lsp& lsp, Defect defect, bool on) {
    dataplane_.indicate(place(lsp).value(), defect, on);
  }

 private:
  // The slots of one kind of row.
  class Slots {
   public:
    explicit Slots(std::size_t workers) : used_(workers), free_(workers) {}
    std::optional<fastpath::Place> of(Id id) const {
      return id < places_.size() ? places_[id] : std::nullopt;
    }
    // Keeps the row's slot if it is on that worker.
    fastpath::Place put(Id id, std::uint8_t worker, std::vector<fastpath::Place>& removed);
    void remove(Id id, std::vector<fastpath::Place>& removed);
    void reuse(const std::vector<fastpath::Place>& removed);
    std::uint8_t least_used() const;

   private:
    std::vector<std::optional<fastpath::Place>> places_;  // by id
    std::vector<std::uint32_t> used_;                     // by worker, with the free ones
    std::vector<std::vector<std::uint32_t>> free_;
  };

  void deploy(const std::vector<const Row*>& rows, const Remembered& remembered,
              fastpath::Update update);
  void put_lsp(const config::Lsp& lsp, std::uint8_t worker, fastpath::Update& update);
  void put_domain(const config::Domain& domain, const Remembered& remembered,
                  fastpath::Update& update);
  void put_service(const config::Service& service, fastpath::Update& update);
  template <typename R>
  auto read(Rows<R> rows, auto reader) const;

  const Model& model_;
  fastpath::Dataplane& dataplane_;
  Slots lsps_;
  Slots domains_;
  Slots services_;
  // During a change: the defects of the LSPs that may change worker, and those LSPs that do.
  std::map<Id, Defects> defects_;
  std::vector<const config::Lsp*> moving_;
};

}  // namespace pscd::control
