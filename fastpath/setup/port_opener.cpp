#include "fastpath/setup/port_opener.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {
namespace {

// Looking for absent hardware is cheap. A failed attempt on hardware that is there may have reset
// it, so those come ever more seldom.
constexpr Duration while_absent = 250ms;
constexpr Duration shortest_rest = 100ms;
constexpr Duration longest_rest = 3s;

Instant clock_now() { return std::chrono::steady_clock::now(); }

}  // namespace

PortOpener::PortOpener(Calls calls, const PortSpecs& specs, std::span<const Attempt> first)
    : calls_(std::move(calls)) {
  for (std::size_t id = 0; id < first.size(); ++id) {
    Slot& slot = slots_[id];
    if (!(slot.spec = specs[id])) continue;
    record(slot, first[id]);
    if (slot.port) slot.news.reset();
  }
}

PortOpener::~PortOpener() {
  stop();
  for (const Slot& slot : slots_) {
    if (slot.port) slot.port->leave_open();
  }
}

void PortOpener::start() {
  thread_ = std::thread([this] { run(); });
}

void PortOpener::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void PortOpener::order(std::span<const Order> orders) noexcept {
  const std::lock_guard lock(mutex_);
  const Instant now = clock_now();
  for (const auto& [id, spec] : orders) {
    Slot& slot = slots_[id];
    // A port that fails soon after each opening rests as if the opening had failed.
    const bool relapse = spec == slot.spec && now - slot.last_attempt < longest_rest;
    if (!relapse) slot.rest = 0s;
    slot.next_attempt = spec ? now + slot.rest : never;
    lengthen_rest(slot);
    slot.spec = spec;
    slot.closing = slot.port != nullptr;
    slot.untried = spec && !relapse;
    slot.news.reset();
    ++slot.orders;
  }
  changed_.notify_all();
}

std::shared_ptr<const PortSpec> PortOpener::wanted(PortId id) const {
  const std::lock_guard lock(mutex_);
  return slots_[id].spec;
}

std::optional<PortSource::Attempt> PortOpener::take(PortId id) {
  const std::lock_guard lock(mutex_);
  return std::exchange(slots_[id].news, std::nullopt);
}

void PortOpener::wait_for_attempts(Duration limit) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, limit, [&] { return std::ranges::none_of(slots_, &Slot::untried); });
}

void PortOpener::look_again() {
  const std::lock_guard lock(mutex_);
  for (Slot& slot : slots_) {
    if (!slot.absent || slot.next_attempt == never) continue;
    slot.next_attempt = std::min(slot.next_attempt, slot.last_attempt + 10ms);
    changed_.notify_all();
  }
}

// Closing comes first, because a new port may want the device of an old one.
void PortOpener::run() {
  pthread_setname_np(pthread_self(), "pscd-ports");
  for (std::unique_lock lock(mutex_); !stopping_;) {
    const auto closing = std::ranges::find_if(slots_, &Slot::closing);
    const auto next = std::ranges::min_element(slots_, {}, &Slot::next_attempt);
    if (closing != slots_.end()) {
      closing->closing = false;
      std::shared_ptr<Port> port = std::move(closing->port);
      lock.unlock();
      calls_.closing(*port);
      port.reset();
      lock.lock();
    } else if (const Instant due = next->next_attempt; due <= clock_now()) {
      open(static_cast<PortId>(next - slots_.begin()), lock);
    } else {
      changed_.wait_until(lock, std::min(due, clock_now() + 1h));
    }
  }
}

void PortOpener::open(PortId id, std::unique_lock<std::mutex>& lock) {
  Slot& slot = slots_[id];
  const std::uint64_t order = slot.orders;
  PortSpecs specs;
  std::ranges::transform(slots_, specs.begin(), &Slot::spec);
  lock.unlock();
  Attempt attempt;
  try {
    attempt = calls_.open(id, specs);
    if (attempt.port) calls_.opened(*attempt.port);
  } catch (const std::bad_alloc&) {
    attempt.port.reset();
    attempt.reason = "out of memory";  // short enough to need none
  }
  lock.lock();
  if (slot.orders == order) {
    record(slot, std::move(attempt));
  } else {
    slot.port = std::move(attempt.port);
    slot.closing = slot.port != nullptr;
  }
  changed_.notify_all();
}

void PortOpener::record(Slot& slot, Attempt attempt) {
  slot.port = attempt.port;
  slot.untried = false;
  slot.absent = attempt.reason.starts_with(absence);
  slot.last_attempt = clock_now();
  if (slot.port) {
    slot.next_attempt = never;
  } else if (slot.absent) {
    slot.rest = 0s;
    slot.next_attempt = slot.last_attempt + while_absent;
  } else {
    lengthen_rest(slot);
    slot.next_attempt = slot.last_attempt + slot.rest;
  }
  slot.news = std::move(attempt);
}

void PortOpener::lengthen_rest(Slot& slot) {
  slot.rest = std::clamp(2 * slot.rest, shortest_rest, longest_rest);
}

}  // namespace pscd::fastpath
