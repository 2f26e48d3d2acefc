#include "fastpath/ports/dpdk/open_attempt.hpp"

#include <rte_log.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

#include "fastpath/ports/device_string.hpp"

namespace pscd::fastpath {
namespace {

constexpr Duration shortest_hold = 500ms;
constexpr Duration longest_hold = 8s;

struct FailedOpens {
  struct Last {
    PortSpec spec;
    std::string reason;
    Instant when;
    Duration hold{};
  };
  std::mutex mutex;
  std::map<std::string, Last> by_device;
  int silent_attempts = 0;
  std::uint32_t log_level = 0;  // to restore after them
};
FailedOpens& failed_opens() {
  static FailedOpens only;
  return only;
}

}  // namespace

OpenAttempt::OpenAttempt(PortSpec spec, Instant now, const HostPaths& host)
    : spec_(std::move(spec)), began_(now) {
  const auto address = pci_address(spec_.device);
  const std::string obstacle = address ? pci_obstacle(*address, host) : "";
  FailedOpens& opens = failed_opens();
  const std::lock_guard lock(opens.mutex);
  const auto last = opens.by_device.find(device_name(spec_.device));
  if (last != opens.by_device.end()) {
    if (!obstacle.empty() || last->second.spec != spec_) {
      opens.by_device.erase(last);
    } else if (address && now < last->second.when + last->second.hold) {
      throw std::runtime_error(last->second.reason);
    } else {
      silent_ = true;
    }
  }
  if (!obstacle.empty()) throw std::runtime_error(obstacle);
  if (silent_ && opens.silent_attempts++ == 0) {
    opens.log_level = rte_log_get_global_level();
    rte_log_set_global_level(RTE_LOG_CRIT);
  }
}

void OpenAttempt::succeeded() {
  end_silence();
  const std::lock_guard lock(failed_opens().mutex);
  failed_opens().by_device.erase(device_name(spec_.device));
}

void OpenAttempt::failed(const std::string& reason) {
  const std::lock_guard lock(failed_opens().mutex);
  auto& last = failed_opens().by_device[device_name(spec_.device)];
  last = {spec_, reason, began_, std::clamp(2 * last.hold, shortest_hold, longest_hold)};
}

void OpenAttempt::end_silence() {
  if (!std::exchange(silent_, false)) return;
  FailedOpens& opens = failed_opens();
  const std::lock_guard lock(opens.mutex);
  if (--opens.silent_attempts == 0) rte_log_set_global_level(opens.log_level);
}

}  // namespace pscd::fastpath
