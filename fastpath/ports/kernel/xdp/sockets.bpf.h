#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "shared.h"

// AF_XDP sockets by receive queue.
struct socket_map {
  __uint(type, BPF_MAP_TYPE_XSKMAP);
  __uint(max_entries, PSCD_MOST_QUEUES);
  __uint(key_size, sizeof(__u32));
  __uint(value_size, sizeof(__u32));
};
