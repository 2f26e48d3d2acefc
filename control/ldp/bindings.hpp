// The addresses and prefix bindings of one session. Every label that the peer maps is kept (liberal
// retention), but no traffic is forwarded with these labels.
#pragma once

#include "control/ldp/terms.hpp"

namespace pscd::ldp {

class Session;

// The prefixes that any peer has mapped. Each has a number for the MIB, which stays the same for as
// long as it is mapped.
class Fecs {
 public:
  static constexpr std::uint32_t first_number = 1'000'000;

  void hold(const Prefix& prefix, Instant now);
  void release(const Prefix& prefix, Instant now);

  std::map<std::uint32_t, Prefix> by_number;
  Instant changed = never;

 private:
  struct Use {
    std::uint32_t number = 0;
    std::uint32_t peers = 0;
  };
  std::map<Prefix, Use> uses_;
  std::uint32_t last_number_ = first_number - 1;
};

class Bindings {
 public:
  explicit Bindings(Session& session) : session_(session) {}

  void receive(const Message& message, Instant now);
  // Tells the peer which of our addresses have come and gone since it was last told.
  void advertise();
  void clear(Instant now);

  const std::map<Prefix, std::uint32_t>& prefixes() const { return prefixes_; }
  // The peer's addresses, each with the number that the MIB knows it by.
  const std::map<config::Address, std::uint32_t>& addresses() const { return addresses_; }

 private:
  void map(const Fec& fec, const Message& message, Instant now);
  void withdraw(const Fec& fec, std::optional<std::uint32_t> label, Instant now);

  Session& session_;
  std::map<Prefix, std::uint32_t> prefixes_;
  std::map<config::Address, std::uint32_t> addresses_;
  std::uint32_t last_address_ = 0;
  std::set<config::Address> advertised_;
};

}  // namespace pscd::ldp
