// Decides where each frame of a kernel interface goes:
//
//   client port     everything          AF_XDP
//   network port    our OAM             a ring buffer that no data flood can fill
//                   our data and LM     AF_XDP, in one order, so that loss is counted exactly
//                   LMP's Tests         AF_XDP
//                   the rest            the kernel
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "shared.h"

enum { HEADER_SIZE = 26, GAL = 13, LOSS_CHANNEL = 0x000a, LMP_PORT = 701, LMP_TEST = 10 };

// The loader has these in its own memory too, so it changes them with a store that cannot fail.
volatile __u64 client;                    // nonzero: take every frame
volatile __u64 labels[PSCD_LABEL_WORDS];  // one bit for each incoming label of ours
__u64 unknown_labels;                     // counts the MPLS frames that are left to the kernel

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

static int to_socket(struct xdp_md* context) {
  return (int)bpf_redirect_map(&sockets, context->rx_queue_index, XDP_DROP);
}

static int to_ring(struct xdp_md* context) {
  __u64 length = context->data_end - context->data;
  barrier_var(length);  // so that the verifier sees the checked register being passed
  if (length > PSCD_LONGEST_OAM) return to_socket(context);
  barrier_var(length);
  if (length < HEADER_SIZE) return to_socket(context);
  struct pscd_oam_record* record = bpf_ringbuf_reserve(&oam, sizeof *record, 0);
  if (!record) return to_socket(context);
  record->length = (__u32)length;
  bpf_xdp_load_bytes(context, 0, record->frame, (__u32)length);
  bpf_ringbuf_submit(record, BPF_RB_NO_WAKEUP);
  return XDP_DROP;
}

static __u32 label_at(const __u8* entry) {
  return (__u32)entry[0] << 12 | (__u32)entry[1] << 4 | entry[2] >> 4;
}

// Recognises one of LMP's Test messages, by the same rule as link_test_in().
static int is_link_test(const __u8* frame, const __u8* end) {
  return frame + 46 <= end && frame[12] == 0x08 && frame[13] == 0x00 && frame[14] == 0x45 &&
         frame[23] == 17 && (frame[36] << 8 | frame[37]) == LMP_PORT && frame[45] == LMP_TEST;
}

SEC("xdp")
int pscd_steer(struct xdp_md* context) {
  const __u8* frame = (const __u8*)(long)context->data;
  const __u8* end = (const __u8*)(long)context->data_end;
  if (client) return to_socket(context);

  if (frame + 14 > end || frame[12] != 0x88 || frame[13] != 0x47) {
    return is_link_test(frame, end) ? to_socket(context) : XDP_PASS;
  }
  if (frame + 18 > end) return to_socket(context);  // the worker counts it as too short
  const __u32 label = label_at(frame + 14);
  if (!(labels[label / 64] >> label % 64 & 1)) {
    __sync_fetch_and_add(&unknown_labels, 1);
    return XDP_PASS;
  }

  if (frame + HEADER_SIZE > end || label_at(frame + 18) != GAL) return to_socket(context);
  return (frame[24] << 8 | frame[25]) == LOSS_CHANNEL ? to_socket(context) : to_ring(context);
}

char program_license[] SEC("license") = "Dual BSD/GPL";
