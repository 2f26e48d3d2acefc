#include "fastpath/ports/kernel/packet_socket.hpp"

#include <linux/if_ether.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {
namespace {

// No frame waits in the transmit ring. A slot is taken only while the NIC has its frame.
constexpr std::size_t packet_tx_slots = 1024;

template <typename Value>
void set_packet_option(const Descriptor& socket, int option, const Value& value) {
  check_errno(setsockopt(socket.get(), SOL_PACKET, option, &value, sizeof value),
              "setting up the packet socket");
}

tpacket_req request_for(const PacketRing& ring) {
  const std::size_t block = std::max(ring.slot_size, static_cast<std::size_t>(getpagesize()));
  return {.tp_block_size = static_cast<unsigned>(block),
          .tp_block_nr = static_cast<unsigned>(ring.slots * ring.slot_size / block),
          .tp_frame_size = static_cast<unsigned>(ring.slot_size),
          .tp_frame_nr = static_cast<unsigned>(ring.slots)};
}

}  // namespace

PacketSocket::PacketSocket(std::uint32_t mtu)
    : socket_(check_errno(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0),
                          "opening a packet socket (needs root or CAP_NET_RAW)")),
      rx_{nullptr, ring_size, room_for(mtu) + slot_overhead},
      tx_{nullptr, packet_tx_slots, rx_.slot_size} {
  set_packet_option(socket_, PACKET_VERSION, int{TPACKET_V2});
  // This also lifts the kernel's limit on what is sent, which allows for no tag but 802.1Q.
  set_packet_option(socket_, PACKET_VNET_HDR, 1);
  set_packet_option(socket_, PACKET_QDISC_BYPASS, 1);
  // A frame that is too long for its slot then waits whole in the socket's own queue.
  set_packet_option(socket_, PACKET_COPY_THRESH, 1);
  // Without the right to force these sizes, the socket works with smaller ones.
  const int bytes = 16 << 20;
  for (const int option : {SO_RCVBUFFORCE, SO_SNDBUFFORCE}) {
    setsockopt(socket_.get(), SOL_SOCKET, option, &bytes, sizeof bytes);
  }
  set_packet_option(socket_, PACKET_RX_RING, request_for(rx_));
  set_packet_option(socket_, PACKET_TX_RING, request_for(tx_));

  void* memory = mmap(nullptr, mapped_size(), PROT_READ | PROT_WRITE, MAP_SHARED, socket_.get(), 0);
  check_errno(memory == MAP_FAILED ? -1 : 0, "mapping the packet rings");
  rx_.memory = static_cast<std::uint8_t*>(memory);
  tx_.memory = rx_.memory + rx_.slots * rx_.slot_size;
}

PacketSocket::~PacketSocket() { munmap(rx_.memory, mapped_size()); }

void PacketSocket::bind_to(unsigned interface) const {
  sockaddr_ll address{};
  address.sll_family = AF_PACKET;
  address.sll_protocol = wire::network_order(std::uint16_t{ETH_P_ALL});
  address.sll_ifindex = static_cast<int>(interface);
  check_errno(bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address),
              "binding the packet socket");
}

bool PacketSocket::bound_to(unsigned interface) const {
  sockaddr_ll address{};
  socklen_t size = sizeof address;
  getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return address.sll_ifindex == static_cast<int>(interface);
}

std::uint32_t PacketSocket::take_drop_count() const {
  tpacket_stats since_last_time{};
  socklen_t size = sizeof since_last_time;
  getsockopt(socket_.get(), SOL_PACKET, PACKET_STATISTICS, &since_last_time, &size);
  return since_last_time.tp_drops;
}

}  // namespace pscd::fastpath
