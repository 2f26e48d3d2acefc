// The session with one peer (sections 2.5 and 3.5.1): its byte stream, its states and its timers.
#pragma once

#include "control/ldp/bindings.hpp"
#include "control/ldp/pseudowires.hpp"

namespace pscd::ldp {

class Speaker;

class Session {
 public:
  // Numbered as mplsLdpSessionState.
  enum class State : std::uint8_t {
    nonexistent = 1,
    initialized = 2,
    open_received = 3,
    open_sent = 4,
    operational = 5
  };
  static constexpr auto state_names = std::to_array<std::string_view>(
      {"", "nonexistent", "initialized", "openrec", "opensent", "operational"});
  struct Adjacency {
    std::uint16_t hold_s;
    Instant expires;
  };

  Session(Speaker& owner, const Identifier& far_id, Ipv4 far_transport, Instant now)
      : speaker(owner), peer(far_id), transport(far_transport), counted_since(now), since_(now) {}
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  void connected(Instant now);
  void lost(const std::string& why, Instant now);
  void receive(wire::Bytes bytes, Instant now);
  // A wildcard FEC searches every binding, so receive() stops after a bounded amount of searching.
  // While this is true, call receive() again with no new bytes.
  bool behind() const { return searched_ > most_bindings; }
  void expire(Instant now);
  // Sends a Notification with this status, and closes the session.
  void end(Status status, Instant now, const Message& about = {});
  void try_at_once() { next_attempt_ = {}, failures_ = 0; }

  // unsent() gives the bytes that wait for the socket, and wrote() is told how many of them it
  // took.
  wire::Bytes unsent() const { return wire::Bytes(outbox_).subspan(written_); }
  void wrote(std::size_t size);

  // Returns the message's id.
  std::uint32_t send(Message message);
  void notify(Status status, const Message& about);
  void release(Fec fec, std::optional<std::uint32_t> label, std::optional<Report> why = {});
  // Messages that are not answers are sent only while this is true.
  bool has_room() const { return unsent().size() < 64U << 10; }
  bool is_full() const {
    return bindings.prefixes().size() + pseudowires.mapped() >= most_bindings;
  }
  // Releases a mapping from the peer that there is no room to keep.
  void refuse(const Fec& fec, const Message& mapping);

  bool active() const;
  State state() const { return state_; }
  Instant since() const { return since_; }
  Instant timeout() const { return timeout_; }
  const std::optional<Parameters>& theirs() const { return theirs_; }
  std::uint16_t keep_alive_s() const;
  std::uint16_t pdu_length() const;
  const std::string& trouble() const { return trouble_; }

  Speaker& speaker;
  const Identifier peer;
  const Ipv4 transport;
  std::uint32_t entity = 0;                        // the entity whose settings the session uses
  std::map<std::uint32_t, Adjacency> adjacencies;  // by entity
  std::optional<std::uint32_t> their_sequence;
  Bindings bindings{*this};
  Pseudowires pseudowires{*this};

  Instant counted_since;
  std::uint32_t unknown_messages = 0;
  std::uint32_t unknown_tlvs = 0;
  std::uint64_t messages_received = 0;
  std::uint64_t messages_sent = 0;
  std::uint64_t mappings_refused = 0;
  std::uint64_t establishments = 0;

 private:
  void enter(State state, Instant now);
  void close(const std::string& why, bool rejected, Instant now);
  void take(const Pdu& pdu, Instant now);
  void take_notification(const Message& message, Instant now);
  void initialize(const Message& message, Instant now);
  Parameters proposal() const;
  void send_initialization();
  void report(Notice::Kind kind, std::string text);

  State state_ = State::nonexistent;
  Instant since_;
  bool connecting_ = false;
  Instant timeout_ = never;
  Instant next_keep_alive_ = never;
  Instant next_attempt_;
  std::uint32_t failures_ = 0;    // attempts that have failed in a row
  std::uint32_t rejections_ = 0;  // since it was last operational
  std::optional<Parameters> ours_;
  std::optional<Parameters> theirs_;
  std::uint32_t last_id_ = 0;
  std::size_t searched_ = 0;  // bindings searched in this call of receive()
  Buffer inbox_;
  Buffer outbox_;
  std::size_t written_ = 0;
  // Where the last PDU of the outbox begins, while more messages may be added to it.
  std::optional<std::size_t> open_pdu_;
  std::string trouble_;
};

}  // namespace pscd::ldp
