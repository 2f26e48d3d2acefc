// ports/dpdk/ makes a port of a DPDK device string, and uses each offload that the device proves to
// have. It runs on the threads that ports/port.hpp names.
#pragma once

#include "fastpath/ports/dpdk/steering.hpp"
#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

class DevicePort : public Port {
 public:
  // What a kind of device needs beyond the usual.
  struct Options {
    std::string device;  // the string to give DPDK
    bool starts_at_once = true;
    std::size_t rx_depth = 0;  // if the receive ring can be deeper than the driver says
  };

  DevicePort(const PortPlan& plan, const PortContext& context)
      : DevicePort(plan, context, {plan.spec.device}) {}
  ~DevicePort() override;

  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override;
  void add_early_drops(PortCounters& counters) override { device_.add_early_drops(counters); }
  void check_link(Instant, const Quiesce&) override { state.set_link(has_link()); }

 protected:
  DevicePort(const PortPlan& plan, const PortContext& context, const Options& options);
  bool has_link() const;

  Ethdev device_;

 private:
  // The numbers of data queues, and whether there is one more for OAM.
  struct Layout {
    std::size_t rx = 1;
    std::size_t tx = 1;
    bool oam_rx = false;
    bool oam_tx = false;
    bool steered = false;
  };

  void set_mtu(const PortPlan& plan);
  Layout choose_layout(const PortPlan& plan, std::size_t workers);
  void make_queues(const Layout& layout, std::size_t depth);

  LabelRules rules_{device_.id()};
  rte_eth_conf conf_{};
  int link_wakeup_;
};

}  // namespace pscd::fastpath
