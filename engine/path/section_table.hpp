// Runs the checks of the ports' sections: continuity, and verification by the section's MEP-ID (RFC
// 6428). They have a session table of their own, so that no number of LSPs can keep them waiting.
#pragma once

#include <array>

#include "engine/path/section.hpp"
#include "engine/session/session_table.hpp"

namespace pscd::oam {

class SectionTable final : SessionListener, Outputs {
 public:
  SectionTable(Outputs& outputs, std::uint64_t seed);
  SectionTable(const SectionTable&) = delete;

  void put(std::uint16_t port, const SectionConfig& config, Instant now);
  void set_carrier(std::uint16_t port, bool up, Instant now);
  Drop receive(std::uint16_t port, wire::Channel channel, wire::Bytes message, Instant now);

  // `received_until` is as for SessionTable::detect(). Returns whether any timer was due.
  bool poll(Instant now, std::span<const Instant> received_until);
  Instant next_detection() const { return sessions_.next_detection(); }
  Instant next_task() const { return std::min(sessions_.next_transmission(), timers_.earliest()); }

  // A bit for each port whose check is on.
  std::uint32_t checked() const { return checked_; }
  SectionState state(std::uint16_t port) const;
  SectionStatus status(std::uint16_t port) const;
  SessionTable& sessions() { return sessions_; }
  const SessionTable& sessions() const { return sessions_; }

 private:
  struct Entry {
    SectionConfig config;
    SectionState state{};  // without what the session has
    std::optional<wire::SectionId> far_mep_id{};
    Instant next_verification = never;
    Instant misconnection_ends = never;
    Instant last_refusal = Instant::min();
    bool carrier = true;
    bool up = false;  // these three as last seen
    bool failed = false;
    bool far_end_off = false;
  };

  void session_changed(SessionId id, Instant now) override;
  void packet_arrived(SessionId id, Arrival arrival, Instant now) override;
  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool) override {
    return outputs_.urgent_frame(port, size);
  }
  void report(const Event& event) override { outputs_.report(event); }

  std::uint8_t* start_message(std::uint16_t port, wire::Channel channel, std::size_t size);
  Drop receive_verification(std::uint16_t port, wire::Bytes message, Instant now);
  Drop refuse(std::uint16_t port, wire::Bytes message, Instant now);
  void send_admin_down(std::uint16_t port, std::uint32_t far_discriminator);
  void raise_misconnection(std::uint16_t port, Instant now);
  Instant run_timers(std::uint16_t port, Instant now);

  Outputs& outputs_;
  SessionTable sessions_;  // a session's id is its port
  Deadlines timers_{most_ports};
  std::array<Entry, most_ports> entries_{};
  std::uint32_t checked_ = 0;
};

}  // namespace pscd::oam
