// The Ethernet addresses that ARP has found for the LSPs' next hops.
#pragma once

#include <map>

#include "control/protection/rows.hpp"

namespace pscd::control::protection {

struct NextHops {
  struct Key {
    std::string port;
    config::Ipv4 address;
    std::uint16_t vlan;
    auto operator<=>(const Key&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  // Empty until ARP has found it.
  std::optional<wire::Mac> of(const config::Lsp& lsp) const {
    const config::Ipv4* address = lsp.next_hop_to_resolve();
    if (address == nullptr) return std::get<wire::Mac>(lsp.next_hop);
    const auto entry = found.find({lsp.port, *address, lsp.vlan});
    return entry != found.end() ? std::optional(entry->second) : std::nullopt;
  }
  // Meanwhile the LSP's frames go where they would with no next hop.
  wire::Mac destination_of(const config::Lsp& lsp) const {
    return of(lsp).value_or(wire::point_to_point_mac);
  }

  std::map<Key, wire::Mac> found;
};

}  // namespace pscd::control::protection
