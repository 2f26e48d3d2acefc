#include "engine/session/continuity.hpp"

#include <algorithm>
#include <utility>

namespace pscd::oam {
namespace {

using std::chrono::microseconds;
using wire::BfdState;
using wire::Diagnostic;

constexpr wire::Bfd no_packet_yet{.desired_tx_us = starting_interval_us, .required_rx_us = 1};

}  // namespace

Continuity::Continuity(std::uint32_t discriminator, Duration interval)
    : discriminator_(discriminator),
      interval_us_(static_cast<std::uint32_t>(interval / 1us)),
      acknowledged_us_(starting_interval_us),
      remote_(no_packet_yet) {}

void Continuity::retime(Duration interval) {
  const std::uint32_t before = advertised_us();
  interval_us_ = static_cast<std::uint32_t>(interval / 1us);
  if (advertised_us() == before) return;
  if (!std::exchange(polling_, true)) acknowledged_us_ = before;
  changed_ = true;
}

void Continuity::restart(std::uint32_t discriminator, Duration interval) {
  const bool was_lost = lost_;
  *this = Continuity(discriminator, interval);
  lost_ = was_lost;
  changed_ = true;
}

// RFC 5880 section 6.8.6.
void Continuity::receive(const wire::Bfd& packet) {
  const auto interval_before = transmit_interval();
  remote_ = packet;
  if (packet.final) polling_ = false;
  final_owed_ |= packet.poll;

  if (packet.state == BfdState::admin_down) {
    if (state_ != BfdState::down) change(BfdState::down, Diagnostic::neighbor_down);
  } else if (state_ == BfdState::up) {
    if (packet.state == BfdState::down) change(BfdState::down, Diagnostic::neighbor_down);
  } else if (packet.state == BfdState::down) {
    if (state_ == BfdState::down && !held_down_) change(BfdState::init, diagnostic_);
  } else if (state_ == BfdState::init || (packet.state == BfdState::init && !held_down_)) {
    change(BfdState::up, Diagnostic::none);
  }
  send_now_if_faster(interval_before);
}

// Section 6.8.3: a shorter interval applies at once.
void Continuity::send_now_if_faster(std::optional<Duration> interval_before) {
  const auto interval = transmit_interval();
  changed_ |= interval && (!interval_before || *interval < *interval_before);
}

void Continuity::timeout() {
  const auto interval_before = transmit_interval();
  // The far end's discriminator outlives the first timeout (RFC 6428 section 3.7) but not the
  // second. After a mis-connection each end could otherwise refuse the other's packets for good.
  const std::uint32_t kept = state_ == BfdState::down ? 0 : remote_.my_discriminator;
  const bool announced = switched_off();
  remote_ = no_packet_yet;
  remote_.my_discriminator = kept;
  send_now_if_faster(interval_before);
  if (announced) {
    remote_.state = BfdState::admin_down;  // silence that was announced is no failure
    return;
  }
  lost_ = true;
  if (!held_down_) change(BfdState::down, Diagnostic::detection_expired);
}

void Continuity::forget_far_end() {
  if (!lost_ || state_ != BfdState::down) return;
  changed_ |= std::exchange(remote_.my_discriminator, 0) != 0;
}

void Continuity::hold_down(Diagnostic reason) {
  const bool was_held = std::exchange(held_down_, reason != Diagnostic::none);
  if (held_down_) change(BfdState::down, reason);
  if (!was_held || held_down_) return;
  changed_ = true;
  // A far end in Init has been heard meanwhile. It would not answer Down, and it repeats itself
  // only once a second.
  if (remote_.state == BfdState::init) change(BfdState::init, diagnostic_);
}

void Continuity::change(BfdState state, Diagnostic diagnostic) {
  if (state == state_ && diagnostic == diagnostic_) return;
  state_ = state;
  diagnostic_ = diagnostic;
  changed_ = true;
  acknowledged_us_ = starting_interval_us;
  polling_ = advertised_us() != starting_interval_us;
  if (state == BfdState::up) lost_ = false;
}

std::uint32_t Continuity::advertised_us() const {
  return state_ == BfdState::up ? interval_us_ : starting_interval_us;
}

wire::Bfd Continuity::packet() const {
  return {.state = state_,
          .diagnostic = diagnostic_,
          .poll = polling_,
          .my_discriminator = discriminator_,
          .your_discriminator = remote_.my_discriminator,
          .desired_tx_us = advertised_us(),
          .required_rx_us = advertised_us()};
}

wire::Bfd Continuity::take_packet() {
  wire::Bfd next = packet();
  next.final = std::exchange(final_owed_, false);
  next.poll &= !next.final;  // section 6.5: our own Poll waits for the next periodic packet
  changed_ = false;
  return next;
}

std::optional<Duration> Continuity::transmit_interval() const {
  const bool on_demand =
      remote_.demand && state_ == BfdState::up && remote_.state == BfdState::up && !polling_;
  if (on_demand || remote_.required_rx_us == 0) return std::nullopt;
  // Section 6.8.3: a slower rate is used only once the far end has acknowledged it.
  const std::uint32_t desired =
      polling_ ? std::min(advertised_us(), acknowledged_us_) : advertised_us();
  return microseconds{std::max(desired, remote_.required_rx_us)};
}

// Sections 6.8.3 and 6.8.4: the faster rate counts only once the far end has acknowledged it.
Duration Continuity::detection_time() const {
  const std::uint32_t required =
      polling_ ? std::max(advertised_us(), acknowledged_us_) : advertised_us();
  return microseconds{std::max(required, remote_.desired_tx_us)} * remote_.multiplier;
}

bool Continuity::remote_defect() const {
  const Diagnostic reason = remote_.diagnostic;
  return remote_.state != BfdState::up &&
         (reason == Diagnostic::detection_expired || reason == Diagnostic::path_down ||
          reason == Diagnostic::misconnectivity);
}

}  // namespace pscd::oam
