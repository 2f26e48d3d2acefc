#include "fastpath/ports/kernel/socket_filter.hpp"

#include <linux/filter.h>
#include <linux/if_packet.h>
#include <sys/socket.h>

#include "base/system.hpp"
#include "engine/wire/arp.hpp"
#include "engine/wire/link_test.hpp"

namespace pscd::fastpath {

SocketFilter::SocketFilter(int socket) : socket_(socket) {
  check_errno(attach(false), "filtering the packet socket");
}

SocketFilter::Hold SocketFilter::hold(bool wide) {
  // If narrowing fails, the worker drops what the filter would have.
  Hold held(nullptr, [](SocketFilter* filter) {
    if (filter->holds_ == 1) filter->attach(false);
    --filter->holds_;
  });
  if (!wide) return held;
  ++holds_;
  held.reset(this);
  check_errno(attach(true), "filtering the packet socket");
  return held;
}

std::size_t SocketFilter::keep_network_frames(std::span<Frame> frames, std::uint32_t address) {
  std::size_t kept = 0;
  for (Frame frame : frames) {
    const wire::Bytes bytes = bytes_of(frame);
    if (wire::decode_header(wire::behind_tag(bytes)).error != Drop::not_mpls ||
        !wire::link_test_in(bytes).empty() || wire::is_arp_for(bytes, address)) {
      frames[kept++] = frame;
    } else {
      rte_pktmbuf_free(frame);
    }
  }
  return kept;
}

int SocketFilter::attach(bool wide) const {
  constexpr std::uint32_t udp_port_at = 36, lmp_type_at = 45, test = 10;
  const auto to_accept = static_cast<std::uint8_t>(wide ? 6 : 0);
  sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, static_cast<std::uint32_t>(SKF_AD_OFF + SKF_AD_PKTTYPE)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 8, 0),
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, wire::ethertype_at),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wire::ethertype_arp, 7, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wire::ethertype_mpls, 6, to_accept),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wire::ethertype_ipv4, 0, 4),
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, udp_port_at),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wire::lmp_port, 0, 2),
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, lmp_type_at),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, test, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, 0),
      BPF_STMT(BPF_RET | BPF_K, ~0U),
  };
  const sock_fprog program{std::size(code), code};
  return setsockopt(socket_, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program);
}

}  // namespace pscd::fastpath
