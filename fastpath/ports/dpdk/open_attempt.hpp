// One attempt to open a device. A port that fails to open is tried again and again, so this keeps
// the repeats cheap and quiet.
#pragma once

#include "base/time.hpp"
#include "fastpath/ports/dpdk/pci_check.hpp"
#include "fastpath/ports/port_spec.hpp"

namespace pscd::fastpath {

class OpenAttempt {
 public:
  // Throws if sysfs shows that a PCI device cannot be opened. Probing one resets it and is slow, so
  // for up to 8 s after a failure this also throws that failure again.
  OpenAttempt(PortSpec spec, Instant now, const HostPaths& host = {});
  ~OpenAttempt() { end_silence(); }
  OpenAttempt(const OpenAttempt&) = delete;
  OpenAttempt& operator=(const OpenAttempt&) = delete;

  // Runs a step of the opening, and remembers what it throws.
  template <typename Step>
  auto run(Step step) {
    try {
      return step();
    } catch (const std::exception& error) {
      failed(error.what());
      throw;
    }
  }
  void succeeded();

 private:
  void failed(const std::string& reason);
  void end_silence();

  PortSpec spec_;
  Instant began_;
  bool silent_ = false;  // DPDK's errors are not logged, because they were the first time
};

}  // namespace pscd::fastpath
