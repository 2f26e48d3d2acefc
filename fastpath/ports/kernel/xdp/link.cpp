#include "fastpath/ports/kernel/xdp/link.hpp"

#include <bpf/bpf.h>

#include <csignal>

#include "base/system.hpp"

namespace pscd::fastpath::xdp {
namespace {

void hold_link(int program, unsigned interface, std::promise<int> made, std::future<bool> detach) {
  pthread_setname_np(pthread_self(), "pscd-xdp-link");
  // A signal handler would not find its descriptors here.
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
  const auto kept = static_cast<unsigned>(program);
  if (close_range(kept + 1, ~0U, CLOSE_RANGE_UNSHARE) == 0) {
    close_range(STDERR_FILENO + 1, kept - 1, 0);
  }

  const int link = bpf_link_create(program, static_cast<int>(interface), BPF_XDP, nullptr);
  made.set_value(link);
  if (link < 0) return;
  if (!detach.get()) {
    for (;;) pause();
  }
  bpf_link_detach(link);
  // ThreadSanitizer would take close() for a race with the same number in the other table.
  close_range(static_cast<unsigned>(link), static_cast<unsigned>(link), 0);
}

}  // namespace

Link::Link(int program, unsigned interface) {
  std::promise<int> made;
  std::future<int> link = made.get_future();
  holder_ = std::thread(hold_link, program, interface, std::move(made), ending_.get_future());
  const int result = link.get();
  if (result >= 0) return;
  holder_.join();
  throw std::system_error(-result, std::generic_category(),
                          "attaching the XDP program (if that cannot be done here, set driver = "
                          "\"af_packet\")");
}

Link::~Link() {
  ending_.set_value(detaches_);
  detaches_ ? holder_.join() : holder_.detach();
}

}  // namespace pscd::fastpath::xdp
