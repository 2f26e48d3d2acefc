// Makes one attempt to open a port of any kind, with its share of a pool.
#pragma once

#include <future>

#include "fastpath/ports/kernel/xdp/program.hpp"
#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/port_source.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

class PortFactory {
 public:
  // Starts to attach the XDP programs of the `first` ports, which needs no DPDK.
  PortFactory(const PortSpecs& first, const DataplaneSpec& dataplane, int link_wakeup);

  std::map<int, std::size_t> megabytes() const { return pools_.megabytes(); }
  // Throws if the port could not be opened however long the node ran.
  static void check(const PortSpec& spec);
  // One thread calls this, and destroys the ports, at a time. The factory must outlive them.
  PortSource::Attempt open(PortId id, const PortSpecs& all);

 private:
  struct Begun {
    PortPlan plan;
    std::future<xdp::Program> program{};
  };

  // What a port keeps while its spec stands, so that ports which come meanwhile cannot stop it from
  // opening again: its share of a pool, and a device's MTU.
  struct Held {
    std::shared_ptr<const PortSpec> spec{};
    std::uint32_t mtu = 0;
    Pools::Lease lease{};
  };

  Begun begin(PortId id, const PortSpecs& all);
  std::shared_ptr<Port> finish(PortId id, Begun& begun);

  DataplaneSpec dataplane_;
  int link_wakeup_;
  Pools pools_;
  std::array<Held, most_ports> held_;
  std::array<std::optional<Begun>, most_ports> first_;
};

}  // namespace pscd::fastpath
