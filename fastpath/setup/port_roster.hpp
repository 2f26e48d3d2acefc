// The slow path's record of each port, which lasts while the port's device comes and goes. It
// attaches ports to the workers and detaches them, in order with the workers' other jobs.
#pragma once

#include "fastpath/setup/dispatcher.hpp"
#include "fastpath/setup/status.hpp"
#include "fastpath/setup/table_writer.hpp"

namespace pscd::fastpath {

class PortRoster {
 public:
  using Orders = std::vector<PortSource::Order>;

  PortRoster(Backend& backend, const TableWriter& writer, Dispatcher& jobs);

  // The two steps of a change. The first adds to both ends of the batch, and may throw. The second
  // must be followed by submitting that batch. The source hears of the orders last, once no worker
  // has the old ports.
  std::shared_ptr<const Orders> prepare(std::span<const Update::Port> ports, Batch& batch) const;
  void commit(const Orders& orders) noexcept;

  // Attaches the ports that have opened, and detaches those that have failed.
  void follow();
  void mute(PortId id, bool on);
  bool muted(PortId id) const { return records_[id].muted; }
  // The settings last while the device comes and goes.
  void apply(PortId id, const PortSettings& settings) noexcept;

  // As of the last follow(). A port that is not open keeps the last address that it had.
  const PortFeatures& features(PortId id) const { return records_[id].features; }
  const std::string& why_not_open(PortId id) const { return records_[id].why_not_open; }
  bool link_up(PortId id) const { return open(id) != nullptr && open(id)->state.up(); }
  // `of_workers` is the sum of the workers' counters.
  PortStatus status(PortId id, const PortCounters& of_workers) const;

 private:
  struct Record {
    std::shared_ptr<const PortSpec> spec;
    PortFeatures features;
    std::string why_not_open;
    PortCounters early_drops;  // of the devices that it had before
    Instant opened{};
    PortSettings settings;
    bool muted = false;
    std::atomic<Instant> muted_since = never;  // a worker writes this
  };

  Port* open(PortId id) const { return backend_.ports[id].get(); }
  void add_detaching(PortId id, bool for_good, Batch& batch) const;
  void note_failure(PortId id, PortSource::Attempt attempt);
  void let_go(PortId id) noexcept;
  void attach(PortId id, std::shared_ptr<Port> port);
  void reopen(PortId id, std::string reason);
  void read_features(PortId id);

  Backend& backend_;
  const TableWriter& writer_;
  Dispatcher& jobs_;
  std::array<Record, most_ports> records_;
};

}  // namespace pscd::fastpath
