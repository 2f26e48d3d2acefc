// Decides where each frame of a kernel interface goes:
//
//   client port     everything          AF_XDP
//   network port    our OAM             a ring buffer that no data flood can fill
//                   our data and LM     AF_XDP, in one order, so that loss is counted exactly
//                   echoes, LMP's Tests AF_XDP
//                   ARP for our address both the ring buffer and the kernel
//                   the rest            the kernel
//
// Each of these may have one VLAN tag, and an LSP's label may be below an explicit null.
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "shared.h"

enum { ONE_LABEL_SIZE = 18, HEADER_SIZE = 26, GAL = 13, LMP_PORT = 701, LMP_TEST = 10 };
enum { LOSS_CHANNEL = 0x000a, ECHO_CHANNEL = 0x0025 };
enum { IPV4 = 0x0800, ARP = 0x0806, MPLS = 0x8847 };

// The loader has these in its own memory too, so it changes them with a store that cannot fail.
volatile __u64 client;                    // nonzero: take every frame
volatile __u64 address;                   // the port's IPv4 address, or 0
volatile __u64 labels[PSCD_LABEL_WORDS];  // one bit for each incoming label of ours
__u64 unknown_labels;                     // counts the MPLS frames that are left to the kernel
__u64 recent_labels[PSCD_RECENT_LABELS];  // the last few different labels among those
__u64 recent_count;
volatile __u64 capturing;  // nonzero: copy those frames to `strays`
__u64 strays_missed;

// The AF_XDP sockets, by receive queue.
struct {
  __uint(type, BPF_MAP_TYPE_XSKMAP);
  __uint(max_entries, PSCD_MOST_QUEUES);
  __uint(key_size, sizeof(__u32));
  __uint(value_size, sizeof(__u32));
} sockets SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, PSCD_OAM_RING_BYTES);
} oam SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, PSCD_STRAY_RING_BYTES);
} strays SEC(".maps");

static int to_socket(struct xdp_md* context) {
  return (int)bpf_redirect_map(&sockets, context->rx_queue_index, XDP_DROP);
}

// Returns the frame's length, or 0 if that is outside the bounds. The verifier must see that a copy
// is not empty, and that of Linux 6.1 learns nothing from a comparison with 0. So `least` is 2 or
// more.
static __always_inline __u64 length_within(struct xdp_md* context, __u64 least, __u64 most) {
  __u64 length = context->data_end - context->data;
  barrier_var(length);  // so that the verifier sees the checked register being passed
  if (length > most) return 0;
  barrier_var(length);
  return length < least ? 0 : length;
}

// Returns whether the ring has taken a copy.
static __always_inline int copy_to_ring(struct xdp_md* context) {
  const __u64 length = length_within(context, HEADER_SIZE, PSCD_LONGEST_OAM);
  if (length == 0) return 0;
  struct pscd_oam_record* record = bpf_ringbuf_reserve(&oam, sizeof *record, 0);
  if (!record) return 0;
  record->length = (__u32)length;
  bpf_xdp_load_bytes(context, 0, record->frame, (__u32)length);
  bpf_ringbuf_submit(record, BPF_RB_NO_WAKEUP);
  return 1;
}

// Two CPUs may note a label in the same place. It is then noted again with its next frame.
static __always_inline void note_stray(struct xdp_md* context, __u32 label) {
  __sync_fetch_and_add(&unknown_labels, 1);
  int known = 0;
  for (int i = 0; i < PSCD_RECENT_LABELS; ++i) known |= recent_labels[i] == label;
  if (!known) recent_labels[recent_count++ % PSCD_RECENT_LABELS] = label;
  if (!capturing) return;
  const __u64 length = length_within(context, ONE_LABEL_SIZE, PSCD_LONGEST_STRAY);
  if (length == 0) return;
  struct pscd_stray_record* record = bpf_ringbuf_reserve(&strays, sizeof *record, 0);
  if (!record) {
    __sync_fetch_and_add(&strays_missed, 1);
    return;
  }
  record->time = bpf_ktime_get_ns();
  record->length = (__u32)length;
  bpf_xdp_load_bytes(context, 0, record->frame, (__u32)length);
  bpf_ringbuf_submit(record, BPF_RB_NO_WAKEUP);
}

static __u32 load16(const __u8* at) { return (__u32)at[0] << 8 | at[1]; }
static __u32 label_at(const __u8* entry) { return load16(entry) << 4 | entry[2] >> 4; }
static int is_ours(__u32 label) { return (int)(labels[label / 64] >> label % 64 & 1); }

// These take a frame from behind its tag. The first follows the same rule as link_test_in().
static int is_link_test(const __u8* frame, const __u8* end) {
  return frame + 46 <= end && load16(frame + 12) == IPV4 && frame[14] == 0x45 && frame[23] == 17 &&
         load16(frame + 36) == LMP_PORT && frame[45] == LMP_TEST;
}
static int is_arp_for_us(const __u8* frame, const __u8* end) {
  return address != 0 && frame + 42 <= end && load16(frame + 12) == ARP &&
         (load16(frame + 38) << 16 | load16(frame + 40)) == address;
}

SEC("xdp")
int pscd_steer(struct xdp_md* context) {
  const __u8* frame = (const __u8*)(long)context->data;
  const __u8* end = (const __u8*)(long)context->data_end;
  if (client) return to_socket(context);

  if (frame + 18 <= end && (load16(frame + 12) == 0x8100 || load16(frame + 12) == 0x88a8))
    frame += 4;
  if (frame + 14 > end || load16(frame + 12) != MPLS) {
    if (is_arp_for_us(frame, end)) copy_to_ring(context);
    return is_link_test(frame, end) ? to_socket(context) : XDP_PASS;
  }
  if (frame + 18 > end) return to_socket(context);  // the worker counts it as too short
  const __u32 top = label_at(frame + 14);
  if (top == GAL) return copy_to_ring(context) ? XDP_DROP : to_socket(context);  // of the section
  // What follows a null may be a pseudowire's label, and only the workers know those.
  if ((top == 0 || top == 2) && !(frame[16] & 1)) {
    frame += 4;
    if (frame + 18 > end || !is_ours(label_at(frame + 14))) return to_socket(context);
  } else if (!is_ours(top)) {
    note_stray(context, top);
    return XDP_PASS;
  }

  if (frame + HEADER_SIZE > end || label_at(frame + 18) != GAL) return to_socket(context);
  const __u32 channel = load16(frame + 24);
  if (channel != LOSS_CHANNEL && channel != ECHO_CHANNEL && copy_to_ring(context)) return XDP_DROP;
  return to_socket(context);
}

char program_license[] SEC("license") = "Dual BSD/GPL";
