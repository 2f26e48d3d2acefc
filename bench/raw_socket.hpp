// A packet socket on an interface in a network namespace.
#pragma once

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>

#include "base/system.hpp"

namespace pscd::bench {

inline constexpr std::uint16_t experimental_ethertype = 0x88b5;

// The calling thread stays in the namespace. With an `ethertype` of 0 nothing is received.
inline Descriptor open_raw(const std::string& netns, const std::string& interface,
                           std::uint16_t ethertype) {
  const Descriptor space(check_errno(open(netns.c_str(), O_RDONLY | O_CLOEXEC), netns));
  check_errno(setns(space.get(), CLONE_NEWNET), "entering " + netns);
  Descriptor raw(check_errno(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0), "opening a socket"));
  sockaddr_ll address{};
  address.sll_family = AF_PACKET;
  address.sll_protocol = htons(ethertype);
  address.sll_ifindex = static_cast<int>(if_nametoindex(interface.c_str()));
  check_errno(address.sll_ifindex - 1, interface);
  check_errno(bind(raw.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), interface);
  return raw;
}

inline void set_option(const Descriptor& raw, int level, int name, int value) {
  check_errno(setsockopt(raw.get(), level, name, &value, sizeof value), "setting a socket option");
}

}  // namespace pscd::bench
