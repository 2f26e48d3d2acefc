// DPDK's af_packet driver hides what the kernel says about each frame, and blocks when its transmit
// ring is full. So this port maps the driver's rings a second time, and looks at them first.
#include "fastpath/ports/kernel/af_packet.hpp"

#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/kernel/checksum.hpp"
#include "fastpath/ports/kernel/kernel_port.hpp"
#include "fastpath/ports/kernel/segmenter.hpp"
#include "fastpath/ports/kernel/socket_filter.hpp"
#include "fastpath/ports/kernel/sockets.hpp"
#include "fastpath/ports/pools.hpp"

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

class Receiver final : public RxQueue {
 public:
  Receiver(const Ethdev& device, const RingView& ring, int socket, const SocketFilter& filter,
           const Port& port)
      : queue_(device, 0), ring_(ring), socket_(socket), filter_(filter), port_(port) {}

  std::size_t depth() const override { return queue_.depth(); }
  bool starved() const override { return queue_.starved(); }

  std::size_t receive(std::span<Frame> into) override {
    std::size_t count = 0;
    while (count < into.size()) {
      const bool segmenting = !segmenter_.empty();
      const std::size_t more =
          segmenting ? next_segment(into[count]) : from_ring(into.subspan(count));
      if (more == 0 && (segmenting || segmenter_.empty())) break;
      count += more;
    }
    return port_.state.client ? count : filter_.keep_network_frames(into.first(count));
  }

 private:
  // Stops at a frame that is longer than the MTU allows.
  std::size_t from_ring(std::span<Frame> into) {
    const std::uint32_t mtu = port_.state.mtu;
    // The slots' headers are copied first, because the driver gives each slot back to the kernel.
    std::array<tpacket2_hdr, burst_size> headers;
    const auto too_long = [&](std::size_t i) {
      return headers[i].tp_len > mtu + network_framing || headers[i].tp_len > headers[i].tp_snaplen;
    };
    std::size_t ready = 0;
    while (ready < into.size() && (ring_.status(next_ + ready) & TP_STATUS_USER) != 0) {
      headers[ready] = ring_.slot(next_ + ready);
      if (too_long(ready++)) break;
    }
    std::size_t count = ready == 0 ? 0 : queue_.receive(into.first(ready));
    next_ += count;
    for (std::size_t i = 0; i < count; ++i) restore(into[i], headers[i]);
    if (count > 0 && too_long(count - 1) &&
        start_segmenting(into[count - 1], headers[count - 1], mtu)) {
      rte_pktmbuf_free(into[--count]);
    }
    return count;
  }

  static void restore(Frame frame, const tpacket2_hdr& header) {
    // The driver puts every outer tag back as 802.1Q.
    if ((header.tp_status & TP_STATUS_VLAN_TPID_VALID) != 0) {
      wire::store16(data_of(frame) + wire::ethertype_at, header.tp_vlan_tpid);
    }
    frame->pkt_len += header.tp_len - header.tp_snaplen;
    if ((header.tp_status & TP_STATUS_CSUMNOTREADY) != 0) {
      finish_checksum({data_of(frame), frame->data_len});
    }
  }

  bool start_segmenting(Frame frame, const tpacket2_hdr& header, std::uint32_t mtu) {
    const std::span<std::uint8_t> whole = segmenter_.buffer();
    // A frame that did not fit its slot waits whole in the socket's queue, without its outer tag.
    if ((header.tp_status & TP_STATUS_COPY) != 0) {
      const std::size_t tag = frame->pkt_len - header.tp_len;
      if (recv(socket_, &whole[tag], whole.size() - tag, MSG_DONTWAIT) != header.tp_len)
        return false;
    } else if (frame->pkt_len != frame->data_len) {
      return false;
    }
    std::memcpy(whole.data(), data_of(frame), frame->data_len);
    return (header.tp_status & TP_STATUS_CSUMNOTREADY) != 0 && segmenter_.load(frame->pkt_len, mtu);
  }

  std::size_t next_segment(Frame& frame) {
    frame = rte_pktmbuf_alloc(port_.pool);
    if (frame == nullptr) return 0;
    rte_pktmbuf_append(frame, static_cast<std::uint16_t>(segmenter_.take(data_of(frame))));
    return 1;
  }

  EthdevQueue queue_;
  const RingView& ring_;
  int socket_;
  const SocketFilter& filter_;
  const Port& port_;
  std::size_t next_ = 0;
  Segmenter segmenter_;
};

class Sender final : public TxQueue {
 public:
  Sender(const Ethdev& device, const RingView& ring, int socket)
      : queue_(device, 0), ring_(ring), socket_(socket) {}

  std::size_t send(std::span<Frame> frames) override {
    std::size_t room = 0;
    while (room < frames.size() && ring_.status(next_ + room, true) == TP_STATUS_AVAILABLE) ++room;
    if (room == 0) {
      ::send(socket_, nullptr, 0, MSG_DONTWAIT);  // has the kernel try the ring again
      return 0;
    }
    const std::size_t count = queue_.send(frames.first(room));
    next_ += count;
    return count;
  }

 private:
  EthdevQueue queue_;
  const RingView& ring_;
  int socket_;
  std::size_t next_ = 0;
};

class PacketPort final : public KernelPort {
 public:
  PacketPort(const PortPlan& plan, const PortContext& context)
      : KernelPort(plan, "af_packet"),
        device_("net_af_packet" + std::to_string(context.id) + ",iface=" + interface_.name() +
                ",framecnt=" + std::to_string(ring_size) +
                ",framesz=" + std::to_string(packet_slot_size(plan.mtu)) +
                ",blocksz=" + std::to_string(std::max(packet_slot_size(plan.mtu), 4096U))),
        socket_(only_socket(watch_.added())),
        ring_(socket_, packet_slot_size(plan.mtu)) {
    const int on = 1;
    const int backlog = 16 << 20;
    setsockopt(socket_, SOL_PACKET, PACKET_COPY_THRESH, &on, sizeof on);
    setsockopt(socket_, SOL_SOCKET, SO_RCVBUFFORCE, &backlog, sizeof backlog);
    pool = context.pool;
    device_.configure({}, 1, 1, pool);
    device_.start();
    queues.rx.push_back(std::make_unique<Receiver>(device_, ring_, socket_, filter_, *this));
    queues.tx.push_back(std::make_unique<Sender>(device_, ring_, socket_));
  }

  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit(
        [this, role = KernelPort::prepare_role(client), held = filter_.hold(client)]() mutable {
          role->commit();
          wide_filter_ = std::move(held);
        });
  }

  void add_early_drops(PortCounters& counters) override {
    tpacket_stats since_last_time{};
    socklen_t size = sizeof since_last_time;
    getsockopt(socket_, SOL_PACKET, PACKET_STATISTICS, &since_last_time, &size);
    overflows_ += since_last_time.tp_drops;
    counters.drop(Drop::rx_full, overflows_);
  }

 private:
  SocketWatch watch_{AF_PACKET};
  Ethdev device_;
  int socket_;
  RingView ring_;
  SocketFilter filter_{socket_};
  SocketFilter::Hold wide_filter_ = filter_.hold(false);  // held in the client role
  std::uint64_t overflows_ = 0;
};

}  // namespace

std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context) {
  return std::make_unique<PacketPort>(plan, context);
}

}  // namespace pscd::fastpath
