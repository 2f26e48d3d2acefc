// Between our addresses and Asio's.
#pragma once

#include <asio/ip/address.hpp>

#include "control/config/addresses.hpp"

namespace pscd::control {

inline asio::ip::address to_asio(const config::Address& address) {
  if (address.size == 16) return asio::ip::address_v6(address.octets);
  return asio::ip::address_v4(wire::load32(address.octets.data()));
}

}  // namespace pscd::control
