// The engine is the protection protocols as plain logic: time is an argument, frames and events
// are outputs. A Shard is all the LSPs and domains of one core, and belongs to that core's thread.
// It allocates only when it is built.
#pragma once

#include <atomic>
#include <bitset>
#include <vector>

#include "base/deadlines.hpp"
#include "base/waiting_lines.hpp"
#include "engine/path/end_point.hpp"
#include "engine/psc/domain.hpp"
#include "engine/session/hearing.hpp"

namespace pscd {

inline constexpr std::size_t most_ports = 32;

// Sessions that start together should start this far apart. It also spreads the messages that are
// sent each second.
inline constexpr Duration stagger = 5us;

class Outputs : public EventSink {
 public:
  // Room for an OAM frame of `size` bytes, and for 64 at least, which must be filled before
  // another is asked for. Null if the port has none now: the shard tries again shortly. A frame
  // that is `with_data` must keep its place among the data frames, as loss measurement depends on
  // that.
  virtual std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) = 0;

 protected:
  ~Outputs() = default;
};

struct ShardConfig {
  struct Domain {
    psc::DomainConfig config;
    std::array<std::uint32_t, 2> lsps{};  // positions in `lsps`: working, protection
    // These two are from before a restart, and count only for a domain that is new to the shard.
    psc::Path remembered = psc::Path::working;
    psc::Orders orders{};
  };
  std::vector<oam::LspConfig> lsps;
  std::vector<Domain> domains;
  Duration epoch{};  // added to an Instant, gives the time of day for timestamps
  std::uint64_t seed = 0;
  std::size_t capacity = 0;  // LSPs that can be added later without allocating
};

// All that the data path needs to know of a domain. A switchover is one store of this byte.
class Selector {
 public:
  bool bridges(psc::Path path) const { return (bits_ >> ordinal(path) & 1) != 0; }
  bool selects(psc::Path path) const { return (bits_ >> ordinal(path) & 4) != 0; }
  void add(psc::Path path, bool bridged, bool selected) {
    bits_ |= static_cast<std::uint8_t>(((bridged ? 1 : 0) | (selected ? 4 : 0)) << ordinal(path));
  }

 private:
  std::uint8_t bits_ = 0;
};

struct Tally {
  std::uint64_t frames = 0;
  std::uint64_t octets = 0;

  void count(std::uint32_t size) {
    ++frames;
    octets += size;
  }
  Tally& operator+=(const Tally& more) {
    frames += more.frames;
    octets += more.octets;
    return *this;
  }
};

// All that the data path needs to know of an LSP.
struct alignas(64) LspForwarding {
  static constexpr std::uint32_t no_domain = ~0U;
  std::array<std::uint8_t, wire::inner_label_at> header{};  // Ethernet and label, class 0
  std::uint16_t port = 0;
  psc::Path path = psc::Path::working;
  std::uint32_t domain = no_domain;
  Tally sent{};  // both kept by the data path
  Tally received{};

  oam::Counts counts() const { return {sent.frames, received.frames}; }
};

// How many heartbeats one poll may send: the first as a rule, and up to the second if it has heard
// as many. A caller whose ports are slow gives smaller figures, to keep its passes short.
struct HeartbeatShare {
  int usual = 256;
  int most = 2048;
};

class Shard {
 public:
  Shard(const ShardConfig& config, Outputs& outputs, Instant now);

  // A slot is the next one never used, one that was removed, or one in use, which is then changed
  // with as little disturbance as may be. The timers of a new one run from `start`.
  void put_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now, Instant start);
  void put_domain(std::uint32_t slot, const ShardConfig::Domain& config, Instant now,
                  Instant start);
  // A domain must lose a removed LSP, or be removed itself, before that slot is used again.
  void remove_lsp(std::uint32_t slot);
  void remove_domain(std::uint32_t slot);

  // Takes the G-ACh message of a frame that came to `port` with the label of `lsp`.
  Drop receive(std::uint32_t lsp, std::uint16_t port, wire::Channel channel, wire::Bytes message,
               Instant now) {
    const Expectation& expected = expected_[lsp];
    __builtin_prefetch(&expected + 16);  // neighbours arrive together
    if (channel == wire::Channel::continuity && expected.matches(port, message)) [[likely]] {
      if (expected.overdue) [[unlikely]] {
        end_gap(lsp, now);
      } else {
        detect_.extend(lsp, now - paused_ + std::chrono::microseconds{expected.overdue_us});
      }
      ++heard_;
      return Drop::none;
    }
    return receive_news(lsp, port, channel, message, now);
  }

  // Runs a bounded number of the timers that are due. Continuity is judged only up to
  // `heard_until`, the time before which every frame that came to the LSP's port has been received.
  void poll(Instant now, std::span<const Instant> heard_until, HeartbeatShare share = {});
  void poll(Instant now, Instant heard_until) {
    std::array<Instant, most_ports> everywhere;
    everywhere.fill(heard_until);
    poll(now, everywhere);
  }
  // poll() has nothing to do before this.
  Instant next_deadline() const;
  // Whether poll() left timers that were due at `now` for its next call.
  bool behind(Instant now) const { return next_task() <= now; }
  // Time in which this core did not run is no evidence against the far end.
  void discount_pause(Duration pause, Instant ended);
  // The shortest interval that a check has been given since the shard last had none, or Duration's
  // maximum.
  Duration shortest_interval() const { return shortest_interval_; }
  // How many heartbeats a second the sessions need once all are up.
  std::uint64_t heartbeat_demand() const { return heartbeat_demand_; }

  psc::Verdict command(std::uint32_t domain, psc::Command command, Instant now);
  psc::Verdict rehearse(std::uint32_t domain, psc::Command command) const {
    return members_[domain].domain.rehearse(command);
  }
  void indicate(std::uint32_t lsp, Defect defect, bool on, Instant now);
  void set_carrier(std::uint16_t port, bool up, Instant now);

  Selector selector(std::uint32_t domain) const { return selectors_[domain]; }
  // For any thread, given a capacity that the domains never outgrow.
  Selector shared_selector(std::uint32_t domain) {
    return std::atomic_ref(first_selector_[domain]).load(std::memory_order_relaxed);
  }
  // Whether the slot has one, with both its LSPs. In the middle of an update it may not.
  bool has_domain(std::uint32_t domain) const;
  std::uint32_t lsp_of(std::uint32_t domain, psc::Path path) const {
    return members_[domain].lsps[ordinal(path)];
  }
  LspForwarding& forwarding(std::uint32_t lsp) { return forwarding_[lsp]; }
  psc::DomainStatus domain_status(std::uint32_t domain) const;
  oam::LspStatus lsp_status(std::uint32_t lsp) const;

 private:
  // A session that is up repeats one packet in each direction. These two hold them ready, so that
  // the steady state touches 96 bytes a session and runs no protocol logic.
  struct alignas(32) Expectation {
    std::array<std::uint8_t, wire::bfd_size> packet{};
    std::uint32_t overdue_us = 0;  // the first stage of detection; 0: expect nothing
    std::uint16_t port = 0;
    bool overdue = false;  // that stage has passed

    bool matches(std::uint16_t from, wire::Bytes message) const {
      return overdue_us != 0 && from == port && message.size() >= packet.size() &&
             std::memcmp(message.data(), packet.data(), packet.size()) == 0;
    }
  };
  struct alignas(64) Heartbeat {
    std::array<std::uint8_t, wire::header_size + wire::bfd_size> frame{};
    std::uint16_t port = 0;
    std::uint32_t interval_us = 0;  // 0: ask the session
    std::uint32_t per_second = 0;   // its part of heartbeat_demand_
  };
  static constexpr std::uint32_t no_partner = ~0U;
  struct Watch {
    oam::Hearing hearing;
    std::uint32_t partner = no_partner;  // the other LSP of its domain
    std::uint32_t second_stage_us = 0;   // of detection; 0 if the timer has only one
    bool timed_out_slowly = false;       // last time: its session was not at the agreed rate
  };
  struct Member {
    psc::Domain domain;
    std::array<std::uint32_t, 2> lsps;
    bool in_use = true;
  };
  struct Turn;
  static constexpr std::uint16_t unused_port = 0xffff;  // in the Expectation of an empty slot
  static constexpr Duration retry = 100us;              // after a port had no room

  // shard_slots.cpp
  void prepare_frames(std::uint32_t lsp, const oam::LspConfig& config);
  void change_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now);
  void attach(std::uint32_t domain, Instant now);
  void detach(std::uint32_t domain);
  void unpair(std::uint32_t lsp);

  // shard_receive.cpp
  Drop receive_news(std::uint32_t lsp, std::uint16_t port, wire::Channel channel,
                    wire::Bytes message, Instant now);
  Drop receive_continuity(std::uint32_t lsp, wire::Bytes message, Instant now);
  Drop receive_verification(std::uint32_t lsp, std::uint16_t port, wire::Bytes message,
                            Instant now);
  Drop receive_psc(std::uint32_t lsp, wire::Bytes message, Instant now);
  Drop receive_measurement(std::uint32_t lsp, wire::Channel channel, wire::Bytes message,
                           Instant now);

  // shard_silence.cpp
  Duration await_packet(std::uint32_t lsp, Instant now);
  void end_gap(std::uint32_t lsp, Instant now);
  void note_return(std::uint32_t lsp, oam::Hearing::Return how, Instant now);
  void note_slow_packet(std::uint32_t lsp, Instant now);
  void prompt(std::uint32_t lsp, Instant now);
  int detect(Instant now, std::span<const Instant> heard_until, int most);
  Instant time_out(std::uint32_t lsp, Instant now);
  Instant give_verdict(std::uint32_t lsp, Instant now);
  void follow_start(std::uint32_t lsp, Instant now);
  bool is_silent(std::uint32_t lsp) const;
  bool vouches_for_far_end(std::uint32_t lsp) const;
  bool can_receive_on_partner(std::uint32_t lsp, Instant now) const;
  void fall_silent(std::uint32_t lsp, Instant now);

  // shard_send.cpp
  std::uint8_t* start_message(std::uint32_t lsp, wire::Channel channel, std::size_t size);
  void send_each_second(std::uint32_t lsp, Instant now);
  void send_measurement(std::uint32_t lsp, const wire::Measurement& message);
  void send_psc(Member& member, Instant now);

  // shard_heartbeats.cpp
  void send_heartbeats(Instant now, int share);
  void send_waiting_block(std::uint16_t port, Turn& turn);
  std::optional<Instant> send_heartbeat(std::uint32_t lsp, Turn& turn);
  std::optional<Instant> send_session_news(std::uint32_t lsp, Instant now);
  void set_demand(std::uint32_t lsp, std::optional<Duration> interval);
  Duration jittered(Duration interval, std::uint32_t lsp, Instant now) const;

  // shard.cpp
  Instant next_task() const;
  void prefetch_after(std::uint32_t lsp) const;
  void lsp_changed(std::uint32_t lsp, Instant now);
  void tell_domain(std::uint32_t lsp, Instant now);
  void session_changed(std::uint32_t lsp, Instant now);
  Instant domain_changed(std::uint32_t domain, Instant now);
  Duration time_of_day(Instant now) const { return now.time_since_epoch() + epoch_; }

  Outputs& outputs_;
  Duration epoch_;
  std::uint64_t seed_;
  Duration paused_{};
  oam::Hearing::Pause last_pause_;
  std::uint32_t heard_ = 0;  // heartbeats since the last poll
  Duration shortest_interval_ = Duration::max();
  std::uint64_t heartbeat_demand_ = 0;

  std::vector<Expectation> expected_;
  std::vector<Heartbeat> heartbeats_;
  std::vector<LspForwarding> forwarding_;
  std::vector<Selector> selectors_;
  Selector* first_selector_ = nullptr;
  Deadlines transmit_;  // by LSP
  Deadlines detect_;    // by LSP, on a clock that stops during pauses
  Deadlines verdicts_;  // by LSP, on that clock: the end of an excuse, or of a wait for working
  Deadlines chores_;    // by LSP: everything else
  Deadlines protect_;   // by domain

  WaitingLines waiting_;  // by port: LSPs whose heartbeat is late
  Instant serve_lines_at_ = never;

  std::vector<Watch> watches_;
  std::vector<oam::EndPoint> end_points_;
  std::vector<wire::BfdState> reported_sessions_;
  std::vector<Member> members_;
  std::bitset<most_ports> carrier_lost_;
};

}  // namespace pscd
