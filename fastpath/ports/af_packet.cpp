// A kernel interface through DPDK's af_packet driver. The driver hides what the kernel says about
// each frame and blocks when its ring is full, so the port watches the same socket beside it.
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "fastpath/pools.hpp"
#include "fastpath/ports/checksum.hpp"
#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/kernel_port.hpp"
#include "fastpath/ports/sockets.hpp"

namespace pscd::fastpath {
namespace {

int only_socket(const std::set<int>& sockets) {
  if (sockets.size() != 1) throw std::runtime_error("cannot find the af_packet driver's socket");
  return *sockets.begin();
}

// A second mapping of the driver's receive ring, which is followed by its transmit ring.
class RingView {
 public:
  RingView(int socket, std::size_t slot_size)
      : slot_size_(slot_size), memory_(mmap(nullptr, size(), PROT_READ, MAP_SHARED, socket, 0)) {
    check_errno(memory_ == MAP_FAILED ? -1 : 0, "mapping the packet ring");
  }
  ~RingView() { munmap(memory_, size()); }
  RingView(const RingView&) = delete;
  RingView& operator=(const RingView&) = delete;

  const tpacket2_hdr& slot(std::size_t position, bool transmit = false) const {
    const std::size_t index = position % ring_size + (transmit ? ring_size : 0);
    return *reinterpret_cast<const tpacket2_hdr*>(static_cast<char*>(memory_) + index * slot_size_);
  }
  std::uint32_t status(std::size_t position, bool transmit = false) const {
    return __atomic_load_n(&slot(position, transmit).tp_status, __ATOMIC_ACQUIRE);
  }

 private:
  std::size_t size() const { return 2 * slot_size_ * ring_size; }

  std::size_t slot_size_;
  void* memory_;
};

class PacketQueue final : public EthdevQueue {
 public:
  PacketQueue(const Ethdev& device, const RingView& ring, int socket)
      : EthdevQueue(device, 0), ring_(ring), socket_(socket) {}

  std::size_t receive(std::span<Frame> into) override {
    // Copied first: the driver gives each slot back to the kernel.
    std::array<tpacket2_hdr, burst_size> facts;
    std::size_t ready = 0;
    for (; ready < into.size() && (ring_.status(next_ + ready) & TP_STATUS_USER) != 0; ++ready) {
      facts[ready] = ring_.slot(next_ + ready);
    }
    const std::size_t count = ready == 0 ? 0 : EthdevQueue::receive(into.first(ready));
    next_ += count;
    for (std::size_t i = 0; i < count; ++i) restore(into[i], facts[i]);
    return count;
  }

  std::size_t send(std::span<Frame> frames) override {
    std::size_t room = 0;
    while (room < frames.size() && ring_.status(next_ + room, true) == TP_STATUS_AVAILABLE) ++room;
    if (room == 0) {
      ::send(socket_, nullptr, 0, MSG_DONTWAIT);  // has the kernel try the ring again
      return 0;
    }
    const std::size_t count = EthdevQueue::send(frames.first(room));
    next_ += count;
    return count;
  }

 private:
  static void restore(Frame frame, const tpacket2_hdr& facts) {
    if (facts.tp_len > facts.tp_snaplen) {
      frame->pkt_len += facts.tp_len - facts.tp_snaplen;
      return;
    }
    // The driver puts every outer tag back as 802.1Q.
    if ((facts.tp_status & TP_STATUS_VLAN_TPID_VALID) != 0) {
      wire::store16(data_of(frame) + wire::ethertype_at, facts.tp_vlan_tpid);
    }
    if ((facts.tp_status & TP_STATUS_CSUMNOTREADY) != 0) {
      finish_checksum({data_of(frame), frame->data_len});
    }
  }

  const RingView& ring_;
  int socket_;
  std::size_t next_ = 0;
};

class PacketPort final : public KernelPort {
 public:
  PacketPort(const PortPlan& plan, const PortContext& context)
      : KernelPort(plan, "af_packet"),
        device_("net_af_packet" + std::to_string(context.position) + ",iface=" + interface_.name() +
                ",framecnt=" + std::to_string(ring_size) +
                ",framesz=" + std::to_string(packet_slot_size(plan.mtu)) +
                ",blocksz=" + std::to_string(std::max(packet_slot_size(plan.mtu), 4096U))),
        socket_(only_socket(watch_.added())),
        ring_(socket_, packet_slot_size(plan.mtu)) {
    filter(false);
    pool = context.pools.general(features.numa_node);
    device_.configure({}, 1, 1, pool);
    device_.start();
    queues.rx.push_back(std::make_unique<PacketQueue>(device_, ring_, socket_));
    queues.tx.push_back(std::make_unique<PacketQueue>(device_, ring_, socket_));
  }

  void set_client(bool client) override {
    filter(client);
    KernelPort::set_client(client);
  }

  void add_early_drops(PortCounters& counters) override {
    tpacket_stats since_last_time{};
    socklen_t size = sizeof since_last_time;
    getsockopt(socket_, SOL_PACKET, PACKET_STATISTICS, &since_last_time, &size);
    overflows_ += since_last_time.tp_drops;
    counters.drop(Drop::rx_full, overflows_);
  }

 private:
  // Leaves out what this host sends, and on a network port all but MPLS.
  void filter(bool client) const {
    const auto past_drop = static_cast<std::uint8_t>(client ? 1 : 0);
    sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, static_cast<std::uint32_t>(SKF_AD_OFF + SKF_AD_PKTTYPE)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 2, 0),
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, wire::ethertype_at),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wire::ethertype_mpls, 1, past_drop),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, ~0U),
    };
    const sock_fprog program{std::size(code), code};
    check_errno(setsockopt(socket_, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program),
                "filtering the packet socket");
  }

  SocketWatch watch_{AF_PACKET};
  Ethdev device_;
  int socket_;
  RingView ring_;
  std::uint64_t overflows_ = 0;
};

}  // namespace

std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context) {
  return std::make_unique<PacketPort>(plan, context);
}

}  // namespace pscd::fastpath
