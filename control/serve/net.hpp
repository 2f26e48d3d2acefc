// Between our addresses and those of sockets.
#pragma once

#include <asio/ip/udp.hpp>

#include "control/model/addresses.hpp"

namespace pscd::control {

inline asio::ip::address to_asio(const config::Address& address) {
  if (address.size == 16) return asio::ip::address_v6(address.octets);
  return asio::ip::address_v4(wire::load32(address.octets.data()));
}

inline config::Address from_asio(const asio::ip::address& address) {
  return address.is_v6() ? config::Address::of(address.to_v6().to_bytes())
                         : config::Address::of(address.to_v4().to_bytes());
}

}  // namespace pscd::control
