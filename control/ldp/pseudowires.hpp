// A session's Ethernet pseudowires, by the PWid FEC: RFC 8077 sections 6 and 7.
#pragma once

#include <deque>

#include "control/ldp/terms.hpp"

namespace pscd::ldp {

class Session;

class Pseudowires {
 public:
  explicit Pseudowires(Session& session) : session_(session) {}

  // Sets the address by which our offers name this peer. It is zero if they do not name it.
  void serve(Ipv4 target);
  Ipv4 target() const { return target_; }
  // Call it when the offer for a pseudowire has changed.
  void reconsider(std::uint32_t pw_id);
  void reconsider_all();
  // Sends the messages that the offers call for, for as long as the session has room for them.
  void advertise(Instant now);
  void receive(const Message& message, Instant now);
  void clear();

  Agreement agreement(std::uint32_t pw_id, const Offer& offer) const;
  std::size_t mapped() const { return theirs_.size(); }

 private:
  struct Mapping {
    Fec fec;
    std::uint32_t label;
    std::optional<std::uint32_t> status;
  };
  // How far the signalling of a pseudowire that we offer has come.
  struct Progress {
    std::optional<Offer> sent{};
    std::optional<bool> prefers_control_word{};
    // The peer has no status TLV, so a fault withdraws the label (section 6.3.3).
    bool by_withdrawal = false;
    // Until then, a release is taken to answer our withdrawal for a wrong C bit.
    Instant lenient_until{};
    std::uint32_t releases_due = 0;
    std::uint32_t request = 0;  // the id of our Label Request, while it is unanswered
  };

  const Offer* offer_for(std::uint32_t pw_id) const;
  void settle(std::uint32_t pw_id, std::optional<std::uint32_t> asked_by = {});
  void renegotiate(std::uint32_t pw_id, Progress& progress, const Offer& offer);
  void withdraw(std::uint32_t pw_id, Progress& progress, std::optional<Report> why = {});
  void take_mapping(const Fec& fec, const Message& message);
  void take_request(const Fec& fec, const Message& message);
  void take_release(const Fec& fec, const Message& message);
  std::vector<std::uint32_t> matching(const Fec& fec) const;

  Session& session_;
  Ipv4 target_{};
  std::map<std::uint32_t, Mapping> theirs_;
  std::map<std::uint32_t, Progress> ours_;
  std::map<std::uint32_t, std::uint32_t> requests_;  // PW ids, by the id of our message
  std::set<std::uint32_t> unsettled_;
  std::set<std::uint32_t> released_;  // PW ids whose label the peer released without being asked
  Instant next_retry_;
  Instant now_;
  // Section 7.2 sends no release for a withdrawal for a wrong C bit, but FRR holds back its next
  // mapping until it gets one. So each of these is released at its time, unless that mapping has
  // come.
  std::deque<std::pair<Instant, Mapping>> unanswered_;
};

}  // namespace pscd::ldp
