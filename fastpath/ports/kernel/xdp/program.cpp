#include "fastpath/ports/kernel/xdp/program.hpp"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include <algorithm>
#include <atomic>
#include <optional>

#include "fastpath/ports/kernel/xdp/shared.h"

// bpftool generates this, and its code mixes signed and unsigned sizes.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
#include "fastpath/ports/kernel/xdp/steer.skel.h"
#pragma GCC diagnostic pop

namespace pscd::fastpath::xdp {
namespace {

static_assert(Program::most_queues == PSCD_MOST_QUEUES);

// A port that fails is opened again and again, and libbpf's account of that is worth reading once.
std::atomic<bool> a_load_has_failed = false;

// The program's global variables are shared with the kernel, which runs it on other CPUs.
std::atomic_ref<__u64> shared(__u64& variable) { return std::atomic_ref(variable); }

struct Attached {
  std::string name;
  std::uint32_t id = 0;
  std::uint32_t mode = 0;
};

std::optional<Attached> attached_to(unsigned interface) {
  bpf_xdp_query_opts query{};
  query.sz = sizeof query;
  check_code(bpf_xdp_query(static_cast<int>(interface), 0, &query), "asking for the XDP program");
  Attached attached;
  attached.id = std::max({query.drv_prog_id, query.skb_prog_id, query.hw_prog_id});
  if (attached.id == 0) return std::nullopt;
  attached.mode = query.skb_prog_id != 0 ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE;

  const Descriptor program(
      check_code(bpf_prog_get_fd_by_id(attached.id), "opening the interface's XDP program"));
  bpf_prog_info info{};
  std::uint32_t size = sizeof info;
  check_code(bpf_obj_get_info_by_fd(program.get(), &info, &size), "reading the XDP program");
  attached.name = info.name;
  return attached;
}

class OamQueue final : public RxQueue {
 public:
  OamQueue(int map, rte_mempool* pool)
      : pool_(pool), ring_(ring_buffer__new(map, take, this, nullptr), ring_buffer__free) {
    check_errno(ring_ ? 0 : -1, "mapping the OAM ring");
  }

  ~OamQueue() override { rte_pktmbuf_free(next_); }

  std::size_t receive(std::span<Frame> into) override {
    room_ = into;
    if (next_ == nullptr) next_ = rte_pktmbuf_alloc(pool_);
    if (next_ != nullptr) ring_buffer__consume(ring_.get());
    return into.size() - room_.size();
  }
  std::size_t depth() const override { return PSCD_OAM_RING_BYTES / sizeof(pscd_oam_record); }
  bool starved() const override { return next_ == nullptr; }

 private:
  // A negative result ends ring_buffer__consume after this record.
  static int take(void* context, void* data, std::size_t) {
    auto& self = *static_cast<OamQueue*>(context);
    const auto& record = *static_cast<const pscd_oam_record*>(data);
    Frame frame = std::exchange(self.next_, rte_pktmbuf_alloc(self.pool_));
    std::memcpy(rte_pktmbuf_append(frame, static_cast<std::uint16_t>(record.length)), record.frame,
                record.length);
    self.room_[0] = frame;
    self.room_ = self.room_.subspan(1);
    return self.room_.empty() || self.next_ == nullptr ? -EAGAIN : 0;
  }

  Frame next_ = nullptr;  // allocated ahead, because a record cannot be put back in the ring
  rte_mempool* pool_;
  std::span<Frame> room_;
  std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
};

}  // namespace

void clear_interface(unsigned interface) {
  const auto attached = attached_to(interface);
  if (!attached) return;
  const std::string which = '"' + attached->name + "\" (id " + std::to_string(attached->id) + ')';
  // Release 0.1.0 also has a program pscd_bind.
  if (attached->name != "pscd_bind" && attached->name != "pscd_steer") {
    throw std::runtime_error("the interface already runs the XDP program " + which +
                             "; detach it, or set driver = \"af_packet\"");
  }
  if (bpf_xdp_detach(static_cast<int>(interface), attached->mode, nullptr) != 0) {
    throw std::runtime_error(
        "another pscd is using the interface, or another port under another of its names, with XDP "
        "program " +
        which);
  }
}

Program::Program() : skeleton_(nullptr, pscd_steer__destroy) {
  // Only warnings are shown, since libbpf also reports every section that it skips.
  libbpf_set_print([](libbpf_print_level level, const char* format, va_list arguments) {
    const bool shown = level == LIBBPF_WARN && !a_load_has_failed;
    return shown ? std::vfprintf(stderr, format, arguments) : 0;
  });
  skeleton_.reset(pscd_steer__open());
  check_errno(skeleton_ ? 0 : -1, "opening the XDP program");
  const int result = pscd_steer__load(skeleton_.get());
  if (result < 0) a_load_has_failed = true;
  check_code(result, "loading the XDP program (needs root and Linux 5.18)");
}

int Program::descriptor() const { return bpf_program__fd(skeleton_->progs.pscd_steer); }

void Program::set_socket(std::uint32_t queue, int socket) {
  check_code(bpf_map_update_elem(bpf_map__fd(skeleton_->maps.sockets), &queue, &socket, BPF_ANY),
             "giving a socket to the XDP program");
}

void Program::set_client(bool client) noexcept { shared(skeleton_->bss->client) = client ? 1 : 0; }

void Program::set_address(std::uint32_t address) noexcept {
  shared(skeleton_->bss->address) = address;
}

void Program::claim(wire::Label label, bool ours) noexcept {
  const auto number = static_cast<std::uint32_t>(label);
  const auto word = shared(skeleton_->bss->labels[number / 64]);
  const __u64 bit = __u64{1} << number % 64;
  word = ours ? word | bit : word & ~bit;
}

void Program::attach(unsigned interface) {
  link_ = std::make_unique<Link>(descriptor(), interface);
  interface_ = interface;
}

std::unique_ptr<RxQueue> Program::open_oam_queue(rte_mempool* pool) const {
  return std::make_unique<OamQueue>(bpf_map__fd(skeleton_->maps.oam), pool);
}

std::uint64_t Program::unknown_labels() const { return shared(skeleton_->bss->unknown_labels); }

std::vector<wire::Label> Program::recent_labels() const {
  std::vector<wire::Label> labels;
  for (__u64& label : skeleton_->bss->recent_labels)
    labels.push_back(static_cast<wire::Label>(shared(label).load()));
  return labels;
}

void Program::capture_strays(bool on) {
  if ((shared(skeleton_->bss->capturing) != 0) == on) return;
  if (on) {
    std::vector<Captured> left_over;
    take_strays(left_over);
    shared(skeleton_->bss->strays_missed) = 0;
  }
  shared(skeleton_->bss->capturing) = on ? 1 : 0;
}

// The ring is mapped only for the moment, since a capture is rare.
std::uint64_t Program::take_strays(std::vector<Captured>& into) {
  constexpr std::size_t ring_records = PSCD_STRAY_RING_BYTES / sizeof(pscd_stray_record);
  std::vector<pscd_stray_record> records;
  records.reserve(ring_records);
  const auto take = [](void* context, void* data, std::size_t) {
    auto& taken = *static_cast<std::vector<pscd_stray_record>*>(context);
    taken.push_back(*static_cast<const pscd_stray_record*>(data));
    return taken.size() < ring_records ? 0 : -EAGAIN;
  };
  const std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring(
      ring_buffer__new(bpf_map__fd(skeleton_->maps.strays), take, &records, nullptr),
      ring_buffer__free);
  if (ring) ring_buffer__consume(ring.get());
  for (const pscd_stray_record& record : records)
    into.push_back(
        {Instant(Duration(record.time)), false, {record.frame, record.frame + record.length}});
  return shared(skeleton_->bss->strays_missed);
}

}  // namespace pscd::fastpath::xdp
