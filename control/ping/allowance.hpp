// Limits how many echoes a port sends. A probe and its reply are sent as OAM is, so they must not
// be able to fill a slow line.
#pragma once

#include <algorithm>

#include "control/node/rows.hpp"

namespace pscd::control::ping {

class Allowance {
 public:
  // Requests have a `share` of 1, which is 10,000 a second or a twentieth of a shaped line.
  explicit Allowance(double share) : share_(share) {}

  // A message of more than the usual size counts as several, and may leave a debt.
  bool take(const config::Port& port, Instant now, std::size_t size = 0) {
    constexpr double bits_each = 1600;
    const double line = port.rate != 0 ? static_cast<double>(port.rate) / 20 / bits_each : 1e9;
    const double per_second = share_ * std::min(line, 10'000.0);
    Bucket& bucket = buckets_[port.id];
    const std::chrono::duration<double> elapsed = std::max(now - bucket.filled, 0ns);
    bucket.filled = std::max(bucket.filled, now);
    // A responder's bucket is the deeper, since requests may reach it in a heap.
    const double depth = share_ * std::max(per_second / 100, 4.0);
    bucket.left = std::min(bucket.left + elapsed.count() * per_second, depth);
    if (bucket.left < 1) return false;
    bucket.left -= std::max(1.0, 8.0 * static_cast<double>(size) / bits_each);
    return true;
  }

 private:
  struct Bucket {
    double left = 0;
    Instant filled{};
  };

  double share_;
  std::array<Bucket, most_ports> buckets_{};
};

}  // namespace pscd::control::ping
