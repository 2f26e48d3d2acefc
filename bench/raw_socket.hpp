// A packet socket on an interface in a network namespace.
#pragma once

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>

#include <array>
#include <cstring>
#include <optional>
#include <span>

#include "base/system.hpp"
#include "base/time.hpp"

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

// Has the kernel stamp each frame that comes in, and keep many of them for a slow reader.
inline void stamp_arrivals(const Descriptor& raw) {
  set_option(raw, SOL_SOCKET, SO_TIMESTAMPNS, 1);
  set_option(raw, SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20);
  set_option(raw, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
}

struct Arrival {
  std::size_t size;
  Duration at;  // Unix time
};

inline std::optional<Arrival> receive_stamped(const Descriptor& raw, std::span<std::uint8_t> into) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
  iovec part{into.data(), into.size()};
  msghdr message{nullptr, 0, &part, 1, control.data(), control.size(), 0};
  const ssize_t size = recvmsg(raw.get(), &message, 0);
  if (size <= 0) return std::nullopt;
  timespec stamp{};
  std::memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof stamp);
  return Arrival{static_cast<std::size_t>(size), stamp.tv_sec * 1s + stamp.tv_nsec * 1ns};
}

}  // namespace pscd::bench
