// An Interface is one end of the measurement: a packet socket on a kernel interface that has been
// found fit for the probe's frames.
#pragma once

#include "apps/probe/frame.hpp"
#include "apps/probe/options.hpp"
#include "apps/probe/raw_socket.hpp"

namespace pscd::probe {

class Interface {
 public:
  // The `place` is INTERFACE or NAMESPACE/INTERFACE. The socket takes only the frames of one
  // probe and stream. What is thrown is worded for the user.
  Interface(const std::string& place, const Options& options, std::uint64_t probe_id,
            std::uint32_t stream);

  const wire::Mac& address() const { return address_; }

  // Returns false if this host refused the frame. A frame for a link that is down counts as sent,
  // because a device that drops its client's link causes an outage.
  bool send(wire::Bytes frame) const;
  // The arrival's `drops` are only those since the arrival before it.
  std::optional<Arrival> receive(std::span<std::uint8_t> into);

 private:
  void open_socket();
  void check_link(const Options& options);
  bool has_carrier() const;
  ifreq ask(unsigned long question) const;

  std::string place_;
  std::string name_;
  Descriptor socket_;
  wire::Mac address_{};
  std::uint32_t drops_ = 0;
};

}  // namespace pscd::probe
