// This file opens packet sockets, and reads frames from them with the kernel's times of arrival.
// The benchmarks use it too.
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

namespace pscd::probe {

// Moves the calling thread into the network namespace of this file.
inline void enter_namespace(const std::string& file) {
  const Descriptor space(check_errno(open(file.c_str(), O_RDONLY | O_CLOEXEC), file));
  check_errno(setns(space.get(), CLONE_NEWNET), "entering " + file);
}

// With an `ethertype` of 0 nothing is received.
inline Descriptor open_raw(const std::string& interface, std::uint16_t ethertype) {
  Descriptor raw(check_errno(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                             "opening a socket"));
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
  set_option(raw, SOL_SOCKET, SO_RXQ_OVFL, 1);
  set_option(raw, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
  // Without CAP_NET_ADMIN the buffer is limited to net.core.rmem_max.
  const int room = 8 << 20;
  if (setsockopt(raw.get(), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room) < 0)
    set_option(raw, SOL_SOCKET, SO_RCVBUF, room);
}

struct Arrival {
  std::size_t size = 0;
  Duration at{};            // Unix time
  std::uint32_t drops = 0;  // all the frames for which the socket had no room, before this one
};

inline std::optional<Arrival> receive_stamped(const Descriptor& raw, std::span<std::uint8_t> into) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec)) + CMSG_SPACE(sizeof(int))> room{};
  iovec part{into.data(), into.size()};
  msghdr message{nullptr, 0, &part, 1, room.data(), room.size(), 0};
  const ssize_t size = recvmsg(raw.get(), &message, 0);
  if (size <= 0) return std::nullopt;
  Arrival arrival{static_cast<std::size_t>(size)};
  for (cmsghdr* note = CMSG_FIRSTHDR(&message); note != nullptr;
       note = CMSG_NXTHDR(&message, note)) {
    if (note->cmsg_type == SCM_TIMESTAMPNS) {
      timespec stamp{};
      std::memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
      arrival.at = stamp.tv_sec * 1s + stamp.tv_nsec * 1ns;
    } else if (note->cmsg_type == SO_RXQ_OVFL) {
      std::memcpy(&arrival.drops, CMSG_DATA(note), sizeof arrival.drops);
    }
  }
  return arrival;
}

}  // namespace pscd::probe
