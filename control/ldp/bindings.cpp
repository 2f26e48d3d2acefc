#include "control/ldp/speaker.hpp"

namespace pscd::ldp {

void Fecs::hold(const Prefix& prefix, Instant now) {
  Use& use = uses_[prefix];
  if (use.peers++ > 0) return;
  do {
    last_number_ = last_number_ == UINT32_MAX ? first_number : last_number_ + 1;
  } while (!by_number.try_emplace(last_number_, prefix).second);
  use.number = last_number_;
  changed = now;
}

void Fecs::release(const Prefix& prefix, Instant now) {
  const auto use = uses_.find(prefix);
  if (--use->second.peers > 0) return;
  by_number.erase(use->second.number);
  uses_.erase(use);
  changed = now;
}

void Bindings::receive(const Message& message, Instant now) {
  if (message.type == Type::address || message.type == Type::address_withdraw) {
    for (const config::Address& address : *message.addresses) {
      if (message.type == Type::address_withdraw) {
        addresses_.erase(address);
      } else if (addresses_.size() < most_addresses && !addresses_.contains(address)) {
        addresses_[address] = ++last_address_;
      }
    }
  }
  for (const Fec& fec : message.fecs) {
    if (message.type == Type::withdraw) withdraw(fec, message.label, now);
    if (fec.kind == Fec::pseudowire) continue;
    if (message.type != Type::mapping && message.type != Type::request) continue;
    if (fec.kind == Fec::wildcard) return session_.notify(Status::unknown_fec, message);
    message.type == Type::mapping ? map(fec, message, now)
                                  : session_.notify(Status::no_route, message);
  }
}

// RFC 5036 appendix A.1.2, step LMp.10: a new label replaces the old one, which is released.
void Bindings::map(const Fec& fec, const Message& message, Instant now) {
  const auto known = prefixes_.find(fec.prefix);
  if (known == prefixes_.end()) {
    if (session_.is_full()) return session_.refuse(fec, message);
    prefixes_[fec.prefix] = *message.label;
    return session_.speaker.fecs.hold(fec.prefix, now);
  }
  if (const std::uint32_t old = std::exchange(known->second, *message.label);
      old != *message.label) {
    session_.release(fec, old);
  }
}

void Bindings::withdraw(const Fec& fec, std::optional<std::uint32_t> label, Instant now) {
  if (fec.kind == Fec::pseudowire) return;
  auto [each, end] = fec.kind == Fec::wildcard ? std::pair(prefixes_.begin(), prefixes_.end())
                                               : prefixes_.equal_range(fec.prefix);
  while (each != end) {
    const auto binding = each++;
    if (label && label != binding->second) continue;
    session_.speaker.fecs.release(binding->first, now);
    prefixes_.erase(binding);
  }
}

void Bindings::advertise() {
  const std::set<config::Address>& own = session_.speaker.addresses;
  if (advertised_ == own) return;
  const auto tell = [&](Type type, const auto& these, const auto& but_not) {
    for (const config::Address& address : these) {
      if (!but_not.contains(address))
        session_.send({.type = type, .addresses = std::vector{address}});
    }
  };
  tell(Type::address_withdraw, advertised_, own);
  tell(Type::address, own, advertised_);
  advertised_ = own;
}

void Bindings::clear(Instant now) {
  withdraw({Fec::wildcard}, std::nullopt, now);
  addresses_.clear();
  advertised_.clear();
}

}  // namespace pscd::ldp
