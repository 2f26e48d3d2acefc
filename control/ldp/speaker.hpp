// One LSR: it discovers its peers (sections 2.4 and 3.5.2), and has a session with each.
#pragma once

#include "control/ldp/session.hpp"

namespace pscd::ldp {

class Speaker {
 public:
  // `sequence` is the Configuration Sequence Number. It should differ from the last one used before
  // a restart.
  Speaker(Ipv4 lsr, Outputs& out, std::uint32_t sequence)
      : id{lsr}, outputs(out), sequence_(sequence) {}
  Speaker(const Speaker&) = delete;
  Speaker& operator=(const Speaker&) = delete;

  // An entity that changes loses its adjacencies.
  void configure(const SpeakerConfig& config, Instant now);
  void offer(const PseudowireKey& key, const std::optional<Offer>& offer);
  // `interface` is empty for a datagram that was sent to our own address. Returns false unless the
  // datagram is a Hello that we want.
  bool receive_hello(Ipv4 source, const std::string& interface, wire::Bytes bytes, Instant now);
  // Returns the session that waits for a connection from this address, or null.
  Session* awaiting(Ipv4 source);
  // Returns the PDU that rejects a connection from an address that has sent no Hello.
  Buffer reject(Ipv4 source);
  // Call it every few milliseconds, and after any other input.
  void expire(Instant now);
  // Sends a session's Hellos now, unless they have only just gone.
  void send_hellos_now(const Session& session, Instant now);

  Agreement agreement(const PseudowireKey& key) const;
  const Session* session_to(Ipv4 target) const;
  Ipv4 transport() const { return transport_; }
  const std::map<PseudowireKey, Offer>& offers() const { return offers_; }

  const Identifier id;
  Outputs& outputs;
  std::set<config::Address> addresses;  // ours
  std::map<std::uint32_t, Entity> entities;
  std::map<Identifier, Session> sessions;
  Fecs fecs;
  // The pseudowires whose agreement may have changed. The caller clears it.
  std::set<PseudowireKey> changed;
  Instant sessions_changed = never;

 private:
  void send_hello(std::uint32_t index, Instant now);
  void drop_adjacencies(auto doomed, Status status, Instant now);
  bool replace_old_adjacency(std::uint32_t entity, const Identifier& by, Ipv4 transport,
                             Instant now);
  bool admits_on_link(const EntityConfig& link, const Identifier& peer, Ipv4 transport) const;
  void choose_entity(Session& session, Instant now);

  Ipv4 transport_{};
  std::uint32_t sequence_;
  std::uint32_t last_hello_id_ = 0;
  std::map<PseudowireKey, Offer> offers_;
};

}  // namespace pscd::ldp
