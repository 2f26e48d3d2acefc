// What the XDP program and its loader agree on.
#pragma once

#include <linux/types.h>

enum {
  PSCD_MOST_QUEUES = 256,
  PSCD_LABEL_WORDS = (1 << 20) / 64,
  PSCD_OAM_RING_BYTES = 4 << 20,
  PSCD_LONGEST_OAM = 116,  // with its length and the ring's own header, a record is 128 bytes
  PSCD_RECENT_LABELS = 8,
  PSCD_STRAY_RING_BYTES = 1 << 20,
  PSCD_LONGEST_STRAY = 4064,  // more than AF_XDP's largest MTU allows
};

// A frame with an unknown label, for a capture.
struct pscd_stray_record {
  __u64 time;  // on the monotonic clock
  __u32 length;
  __u8 frame[PSCD_LONGEST_STRAY];
};

struct pscd_oam_record {
  __u32 length;
  __u8 frame[PSCD_LONGEST_OAM];
};
