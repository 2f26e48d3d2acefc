// Works out what an update means for the lookup tables, and for the ports' labels and roles. It
// runs on the slow path's thread, and remembers which entries each LSP and service has.
#pragma once

#include <bitset>

#include "fastpath/ports/port.hpp"
#include "fastpath/setup/update.hpp"
#include "fastpath/worker/tables/lookup_tables.hpp"

namespace pscd::fastpath {

// The entries that an update takes out of the lookup tables, and its changes to the ports. An entry
// that stays as it is appears nowhere here, so its traffic is not disturbed.
struct TableChanges {
  struct Vlan {
    PortId port;
    std::uint16_t id;  // as in a VlanSet
    std::uint16_t inner;
  };
  std::vector<wire::Label> stale_labels;
  std::vector<Vlan> stale_vlans;
  std::vector<wire::Label> removed_lsp_labels;  // in the order of Update::removed_lsps
  // A port must take an LSP's frames before its session starts, and must take a client's frames
  // only once its services are in place.
  std::vector<std::unique_ptr<PortChange>> before_lsps;
  std::vector<std::unique_ptr<PortChange>> after_services;
};

class TableWriter {
 public:
  struct ServiceEntry {
    wire::Label label;
    PortId port;
    VlanSet vlan;
    std::uint16_t inner_vlan;
  };
  // One for each service that the update puts. They are made ahead, since record() cannot fail.
  static std::vector<ServiceEntry> entries_for(const Update& update);

  TableWriter(LookupTables& tables, const Ports& ports, std::size_t workers)
      : tables_(tables), ports_(ports), lsps_(workers), services_(workers) {}

  std::size_t workers() const { return lsps_.size(); }

  // Compares an update with those recorded so far. It may throw, and changes nothing but the size
  // of this object's own tables.
  TableChanges prepare(const Update& update);
  // Notes that a prepared update has been committed, though the workers may not have it yet.
  void record(const Update& update, std::span<ServiceEntry> entries) noexcept;

  // Gives a port that has just been opened the labels and the role that are recorded for its id.
  // No worker has the port yet. It throws if the port refuses.
  void bring_up_to_date(PortId id, Port& port) const;

  // The first comes before the workers' jobs and the second after them, so that an entry always
  // leads to a slot that holds what it should. An LSP's own entry is set and cleared by its worker,
  // in the step that starts or ends its session.
  void clear_stale_entries(const TableChanges& changes) const noexcept;
  void set_service_entries(const Update& update, const TableChanges& changes) const noexcept;

 private:
  using PortSet = std::bitset<most_ports>;
  using ServiceCounts = std::array<std::size_t, most_ports>;  // by port
  struct LspEntry {
    wire::Label label{};
    std::uint32_t ports = 0;  // a PortSet takes twice the room
    wire::Framing framing{};

    PortSet claimed_on() const { return ports; }
  };

  static LspEntry entry_for(const oam::LspConfig& lsp);
  void prepare_lsps(const Update& update, TableChanges& changes);
  void prepare_services(const Update& update, TableChanges& changes);

  LookupTables& tables_;
  const Ports& ports_;
  std::vector<std::vector<LspEntry>> lsps_;  // both by worker and slot
  std::vector<std::vector<std::optional<ServiceEntry>>> services_;
  ServiceCounts services_on_{};
};

}  // namespace pscd::fastpath
