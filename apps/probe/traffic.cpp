// This file is the loop that sends a frame each way at every interval, and reads what has arrived.
#include "apps/probe/traffic.hpp"

#include <sys/prctl.h>

#include <random>

#include "base/wall_clock.hpp"

namespace pscd::probe {
namespace {

// A storm of duplicates must not stop the sending.
constexpr int most_reads_in_a_turn = 256;

std::uint64_t random_probe_id() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>()(source);
}

// The kernel stamps arrivals with Unix time. Sendings take the same way to the steady clock, so an
// error in the offset cancels out, and setting the time makes no outage.
Duration stream_time() {
  const Duration offset = unix_offset();
  return std::chrono::system_clock::now().time_since_epoch() - offset;
}

}  // namespace

Duration unix_offset() { return Duration(unix_ns(Instant{})); }

Traffic::Traffic(const Options& options)
    : options_(options),
      probe_id_(random_probe_id()),
      interfaces_{Interface(options.interfaces[0], options, probe_id_, 1),
                  Interface(options.interfaces[1], options, probe_id_, 0)},
      frame_(options.size - checksum_size),
      streams_{Stream(options.interval, options.min_outage),
               Stream(options.interval, options.min_outage)},
      thread_([this](const std::stop_token& stop) { run(stop); }) {
  // This is below the kernel's interrupt threads, which have 50 and bring the frames.
  const sched_param priority{45};
  real_time_ = pthread_setschedparam(thread_.native_handle(), SCHED_FIFO, &priority) == 0;
}

void Traffic::run(const std::stop_token& stop) try {
  prctl(PR_SET_TIMERSLACK, 1);
  const auto now = std::chrono::steady_clock::now;
  for (Instant next = now(); !stop.stop_requested();) {
    std::this_thread::sleep_until(next);
    for (const std::uint32_t direction : directions) send(direction);
    for (const std::uint32_t direction : directions) receive(direction);
    // Missed turns are skipped. Catching up would send a burst, and might never let the core go.
    const auto missed = (now() - next) / options_.interval;
    next += (missed + 1) * options_.interval;
    for (const std::uint32_t direction : directions)
      with(direction, [&](Stream& s) { s.count_unsent(static_cast<std::uint64_t>(missed)); });
  }
} catch (const std::exception&) {
  const std::lock_guard held(lock_);
  error_ = std::current_exception();
}

void Traffic::send(std::uint32_t direction) {
  const Interface& from = interfaces_[direction];
  const std::uint64_t number = with(direction, [](Stream& s) { return s.last_sent() + 1; });
  const Payload payload{probe_id_, direction, number, stream_time()};
  encode(frame_, {interfaces_[1 - direction].address(), from.address(), options_.vlan}, payload);
  const bool sent = from.send(frame_);
  with(direction, [&](Stream& s) { sent ? s.count_sent(payload.sent) : s.count_unsent(1); });
}

void Traffic::receive(std::uint32_t direction) {
  const Duration began = stream_time();
  std::array<std::uint8_t, wire::shortest_frame> head{};
  for (int i = 0; i < most_reads_in_a_turn; ++i) {
    const std::optional<Arrival> arrival = interfaces_[1 - direction].receive(head);
    if (!arrival) return with(direction, [&](Stream& stream) { stream.advance(began); });
    const std::optional<Payload> payload = decode({head.data(), arrival->size}, probe_id_);
    const Duration at = arrival->at - unix_offset();
    with(direction, [&](Stream& stream) {
      stream.count_dropped(arrival->drops);
      if (payload && payload->stream == direction) stream.receive(*payload, at);
    });
  }
}

}  // namespace pscd::probe
