// ports/dpdk/ makes a port of a DPDK device string, and uses each offload that the device proves to
// have. It runs on the threads that ports/port.hpp names.
#pragma once

#include "fastpath/ports/dpdk/device_events.hpp"
#include "fastpath/ports/dpdk/layout.hpp"
#include "fastpath/ports/dpdk/oam_ladder.hpp"
#include "fastpath/ports/dpdk/open_attempt.hpp"
#include "fastpath/ports/dpdk/steering.hpp"
#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

class DevicePort : public Port {
  OpenAttempt attempt_;  // it comes first, since it must look before the device is probed

 public:
  // What a kind of device needs beyond the usual.
  struct Options {
    std::string device;  // the string to give DPDK
    bool starts_at_once = true;
    std::size_t rx_depth = 0;  // if the receive ring can be deeper than the driver says
  };

  DevicePort(const PortPlan& plan, const PortContext& context)
      : DevicePort(plan, context, {plan.spec.device}) {}

  // The device is still stopped and closed, so that it writes to no memory that is being freed.
  void leave_open() override { device_.leave_attached(); }
  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override;
  void apply(const PortSettings& settings) noexcept override;
  std::string set_link(bool up) override;
  void add_early_drops(PortCounters& counters) override;
  void check_link(Instant, const Quiesce&) override;

 protected:
  DevicePort(const PortPlan& plan, const PortContext& context, const Options& options);
  bool has_link() const;

  Ethdev device_;

 private:
  void set_up(const PortPlan& plan, const PortContext& context, const Options& options);
  void bring_up(const PortPlan& plan, const QueueLayout& layout, bool start);
  void try_rules(const PortPlan& plan, std::size_t workers, QueueLayout& layout);
  void steer_oam_of(const LabelChanges& changes);
  void make_queues(const QueueLayout& layout, std::size_t depth);

  DriverTraits traits_ = traits_of(device_.info().driver_name);
  LabelRules rules_{device_.id()};
  bool steers_section_ = false;
  OamSteering::Rung oam_rung_ = OamSteering::Rung::none;
  std::array<std::array<bool, 2>, 2> oam_forms_{{{true}}};  // those tried, by the fields of OamForm
  std::optional<DeviceEvents> events_;
  // vmxnet3 reads its link and its counters through one command register.
  std::mutex reading_;
};

}  // namespace pscd::fastpath
