#include "fastpath/setup/link_monitor.hpp"

#include <net/if.h>  // first, or the kernel's header clashes with it

#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <sys/eventfd.h>

namespace pscd::fastpath {
namespace {

constexpr int poll_interval_ms = 10;  // for devices that raise no event

}  // namespace

LinkMonitor::LinkMonitor(int wakeup, Quiesce quiesce, std::function<void()> interfaces_changed)
    : wakeup_(wakeup),
      quiesce_(std::move(quiesce)),
      interfaces_changed_(std::move(interfaces_changed)),
      netlink_(mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC), mnl_socket_close) {
  check_errno(netlink_ ? mnl_socket_bind(netlink_.get(), RTMGRP_LINK, MNL_SOCKET_AUTOPID) : -1,
              "listening for link events");
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

LinkMonitor::~LinkMonitor() = default;

void LinkMonitor::watch(Port& port) {
  const std::lock_guard lock(mutex_);
  ports_.push_back(&port);
  check(port);
}

void LinkMonitor::forget(Port& port) {
  const std::lock_guard lock(mutex_);
  std::erase(ports_, &port);
}

void LinkMonitor::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "pscd-links");
  while (!stop.stop_requested()) {
    std::array<pollfd, 2> sources{
        {{mnl_socket_get_fd(netlink_.get()), POLLIN, 0}, {wakeup_, POLLIN, 0}}};
    poll(sources.data(), sources.size(), poll_interval_ms);
    if (eventfd_t count = 0; sources[1].revents != 0) eventfd_read(wakeup_, &count);
    const bool news = sources[0].revents != 0;
    {
      const std::lock_guard lock(mutex_);
      if (news) read_netlink();
      for (Port* port : ports_) check(*port);
    }
    if (news) interfaces_changed_();
  }
}

// Only carrier losses are taken from the messages, so that a loss which has already ended still
// counts. check() then finds the present state, even if messages were lost.
void LinkMonitor::read_netlink() {
  const mnl_cb_t note_loss = [](const nlmsghdr* message, void* monitor) {
    const auto& link = *static_cast<const ifinfomsg*>(mnl_nlmsg_get_payload(message));
    if ((link.ifi_flags & IFF_LOWER_UP) != 0) return MNL_CB_OK;
    for (Port* port : static_cast<LinkMonitor*>(monitor)->ports_) {
      if (static_cast<int>(port->interface_index()) == link.ifi_index) port->state.set_link(false);
    }
    return MNL_CB_OK;
  };
  alignas(nlmsghdr) std::array<char, 32768> buffer;
  ssize_t size = 0;
  while ((size = mnl_socket_recvfrom(netlink_.get(), buffer.data(), buffer.size())) > 0) {
    mnl_cb_run(buffer.data(), static_cast<std::size_t>(size), 0, 0, note_loss, this);
  }
}

// A port that has failed stays down until it is replaced.
void LinkMonitor::check(Port& port) {
  try {
    if (port.failure().empty()) port.check_link(std::chrono::steady_clock::now(), quiesce_);
    if (port.failure().empty()) return;
  } catch (const std::exception& error) {
    port.fail(error.what());
  }
  port.state.set_link(false);
}

}  // namespace pscd::fastpath
