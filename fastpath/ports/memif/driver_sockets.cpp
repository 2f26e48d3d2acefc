#include "fastpath/ports/memif/driver_sockets.hpp"

#include <poll.h>
#include <rte_interrupts.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <utility>

#include "fastpath/ports/interpose.hpp"

// DPDK 22.11 marks the functions of an interrupt handle as experimental.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace pscd::fastpath::memif {
namespace {

struct DriverSocket {
  std::string name;
  ChannelHooks hooks;
  rte_intr_callback_fn handler;
  int fd;
  ino_t inode;
  bool listens;
};

// By the argument of the driver's handler. It is never destroyed, since the interrupt thread runs
// until the process is gone.
std::map<void*, DriverSocket>& driver_sockets() {
  static auto* const sockets = new std::map<void*, DriverSocket>;
  return *sockets;
}

// For as long as one exists, its thread is inside the driver.
struct DriverCall {
  DriverCall(std::string socket_name, ChannelHooks given, bool is_accepting = false)
      : name(std::move(socket_name)), hooks(given), accepting(is_accepting) {
    current = this;
  }
  ~DriverCall() { current = nullptr; }
  DriverCall(const DriverCall&) = delete;
  DriverCall& operator=(const DriverCall&) = delete;

  static inline thread_local DriverCall* current = nullptr;
  std::string name;
  ChannelHooks hooks;
  bool accepting;
  void* added = nullptr;  // these two are of the socket that it registered
  const rte_intr_handle* handle = nullptr;
};

ino_t inode_of(int fd) {
  struct stat file {};
  return fstat(fd, &file) == 0 ? file.st_ino : 0;
}

int socket_option(int fd, int option) {
  int value = 0;
  socklen_t size = sizeof value;
  return getsockopt(fd, SOL_SOCKET, option, &value, &size) == 0 ? value : 0;
}

void on_readable(void* argument);

// The driver registers a client's channel and then greets it. If that fails it closes the channel
// and leaves it registered, so the registration is made here, once the channel has survived.
void accept_client(const DriverSocket& listener, void* argument) {
  const DriverCall call(listener.name, listener.hooks, true);
  listener.handler(argument);
  const auto added = driver_sockets().find(call.added);
  if (added == driver_sockets().end()) return;
  if (inode_of(added->second.fd) != added->second.inode ||
      PSCD_REAL(rte_intr_callback_register)(call.handle, on_readable, call.added) != 0) {
    driver_sockets().erase(added);
  }
}

void on_readable(void* argument) {
  const DriverSocket socket = driver_sockets().at(argument);
  // The event may be of an earlier socket with this descriptor, and the driver's reads block.
  if (pollfd ready{socket.fd, POLLIN, 0}; poll(&ready, 1, 0) != 1) return;
  if (socket.listens) return accept_client(socket, argument);
  socket.hooks.before(socket.inode);
  {
    const DriverCall call(socket.name, socket.hooks);
    socket.handler(argument);
  }
  socket.hooks.after(socket.inode);
}

int register_handler(const rte_intr_handle* handle, rte_intr_callback_fn handler, void* argument) {
  const auto real = PSCD_REAL(rte_intr_callback_register);
  DriverCall* call = DriverCall::current;
  const int fd = call != nullptr ? rte_intr_fd_get(handle) : -1;
  if (fd < 0 || socket_option(fd, SO_TYPE) != SOCK_SEQPACKET)
    return real(handle, handler, argument);
  if (const int error = call->accepting ? 0 : real(handle, on_readable, argument)) return error;
  const bool listens = socket_option(fd, SO_ACCEPTCONN) != 0;
  driver_sockets()[argument] = {call->name, call->hooks, handler, fd, inode_of(fd), listens};
  call->added = argument;
  call->handle = handle;
  return 0;
}

// `real` is given the handler that DPDK has, and returns how many it removed.
template <typename Real>
int unregister_handler(rte_intr_callback_fn handler, void* argument, Real real) {
  if (DriverCall::current == nullptr) return real(handler);
  const auto found = driver_sockets().find(argument);
  if (found == driver_sockets().end() || found->second.handler != handler) return real(handler);
  const int removed = real(on_readable);
  if (removed > 0) driver_sockets().erase(found);
  return removed;
}

// The driver then reads nothing but the end of the connection, and frees the channel.
void hang_up(int fd) {
  shutdown(fd, SHUT_RDWR);
  char octet = 0;
  for (int waiting = 0; ioctl(fd, FIONREAD, &waiting) == 0 && waiting > 0;)
    recv(fd, &octet, 1, MSG_DONTWAIT);
}

// The driver has freed its own handle.
void stop_listening(int fd, void* argument) {
  rte_intr_handle* handle = rte_intr_instance_alloc(RTE_INTR_INSTANCE_F_PRIVATE);
  rte_intr_fd_set(handle, fd);
  PSCD_REAL(rte_intr_callback_unregister)(handle, on_readable, argument);
  rte_intr_instance_free(handle);
  close(fd);
}

}  // namespace

Channel call_driver(const std::string& name, ChannelHooks hooks,
                    const std::function<void()>& work) {
  const DriverCall call(name, hooks);
  work();
  const auto added = driver_sockets().find(call.added);
  return added == driver_sockets().end() || added->second.listens ? 0 : added->second.inode;
}

bool is_open(Channel channel) {
  return std::ranges::any_of(driver_sockets(),
                             [&](const auto& each) { return each.second.inode == channel; });
}

bool has_listener(const std::string& name) {
  return std::ranges::any_of(driver_sockets(), [&](const auto& each) {
    return each.second.listens && each.second.name == name;
  });
}

void close_listener(const std::string& name) {
  std::erase_if(driver_sockets(), [&](const auto& each) {
    const auto& [argument, socket] = each;
    if (socket.name != name) return false;
    socket.listens ? stop_listening(socket.fd, argument) : hang_up(socket.fd);
    return socket.listens;
  });
}

}  // namespace pscd::fastpath::memif

PSCD_INTERPOSED int rte_intr_callback_register(const rte_intr_handle* handle,
                                               rte_intr_callback_fn handler, void* argument) {
  return pscd::fastpath::memif::register_handler(handle, handler, argument);
}

PSCD_INTERPOSED int rte_intr_callback_unregister(const rte_intr_handle* handle,
                                                 rte_intr_callback_fn handler, void* argument) {
  return pscd::fastpath::memif::unregister_handler(handler, argument, [&](auto registered) {
    return PSCD_REAL(rte_intr_callback_unregister)(handle, registered, argument);
  });
}

PSCD_INTERPOSED int rte_intr_callback_unregister_pending(const rte_intr_handle* handle,
                                                         rte_intr_callback_fn handler,
                                                         void* argument,
                                                         rte_intr_unregister_callback_fn then) {
  return pscd::fastpath::memif::unregister_handler(handler, argument, [&](auto registered) {
    return PSCD_REAL(rte_intr_callback_unregister_pending)(handle, registered, argument, then);
  });
}

#pragma GCC diagnostic pop
