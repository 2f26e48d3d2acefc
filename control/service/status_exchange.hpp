// One end of the status protocol of a static pseudowire (RFC 6478 section 5.3), as plain logic.
#pragma once

#include <algorithm>
#include <utility>

#include "base/time.hpp"
#include "engine/wire/pw_status.hpp"

namespace pscd::control::service {

class StatusExchange {
 public:
  static constexpr std::uint16_t usual_refresh_seconds = 600;

  // Even a status of 0 is sent at first, since the far end may remember a fault of an earlier run.
  StatusExchange(std::uint32_t own, Instant now) : own_(own) { announce(now); }

  std::uint32_t own() const { return own_; }
  std::uint32_t far() const { return far_; }

  void set_own(std::uint32_t code, Instant now) {
    if (std::exchange(withdrawn_, false) || code != own_) announce(now);
    own_ = code;
  }
  // For an end that stops taking part: it clears its fault at the far end, and forgets the far
  // end's.
  void withdraw(Instant now) {
    if (withdrawn_) return;
    *this = {0, now};
    withdrawn_ = true;
  }
  bool withdrawn() const { return withdrawn_; }
  // Sends the status as if it were new, for when the far end may have missed or forgotten it.
  void announce(Instant now) {
    quick_sends_ = 3;
    send_at_ = now;
  }

  void receive(const wire::PwStatus& message, Instant now) {
    if (message.acknowledgement) return take_acknowledgement(message);
    far_ = message.code;
    const std::uint16_t refresh = far_ != 0 ? message.refresh_seconds : 0;
    far_ends_ = refresh != 0 ? now + refresh * 3500ms : never;
    to_acknowledge_ = {far_, refresh, true};
    acknowledge_at_ = now;
    // The far end may have just started, and would not hear of our fault until the next refresh.
    // A fault is not answered at once, or two ends with faults would answer each other for ever.
    if (own_ != 0 && quick_sends_ == 0 && (far_ == 0 || now > last_sent_ + 5s)) announce(now);
  }

  // Runs the timers, and returns one message if any is due.
  std::optional<wire::PwStatus> poll(Instant now) {
    if (far_ends_ <= now) {
      far_ = 0;
      far_ends_ = never;
    }
    if (acknowledge_at_ <= now) {
      acknowledge_at_ = never;
      return to_acknowledge_;
    }
    if (now < send_at_) return std::nullopt;
    last_sent_ = now;
    refresh_at_ = own_ != 0 ? now + refresh_seconds_ * 1s : never;
    quick_sends_ = std::max(quick_sends_ - 1, 0);
    send_at_ = quick_sends_ > 0 ? now + 1s : refresh_at_;
    return wire::PwStatus{own_, refresh_seconds_};
  }
  Instant next_deadline() const { return std::min({far_ends_, acknowledge_at_, send_at_}); }

 private:
  // Section 5.3.1. A new refresh time holds from the next message on. A request never to refresh a
  // fault is declined.
  void take_acknowledgement(const wire::PwStatus& message) {
    if (message.code != own_ || quick_sends_ == 3) return;
    quick_sends_ = 0;
    send_at_ = refresh_at_;
    if (message.refresh_seconds != 0) refresh_seconds_ = message.refresh_seconds;
  }

  std::uint32_t own_;
  std::uint32_t far_ = 0;
  std::uint16_t refresh_seconds_ = usual_refresh_seconds;
  bool withdrawn_ = false;
  int quick_sends_ = 0;  // the messages that are yet to be sent a second apart
  wire::PwStatus to_acknowledge_;
  Instant acknowledge_at_ = never;
  Instant send_at_ = never;
  Instant refresh_at_ = never;
  Instant last_sent_ = Instant::min();
  Instant far_ends_ = never;
};

}  // namespace pscd::control::service
