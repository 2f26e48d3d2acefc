#include "fastpath/ports/kernel/xdp/driver_hooks.hpp"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <sys/socket.h>

#include <thread>

#include "base/time.hpp"
#include "fastpath/ports/interpose.hpp"

namespace pscd::fastpath::xdp {
namespace {

thread_local int* captured_program = nullptr;

constexpr Duration bind_retry_interval = 1ms;
constexpr int most_bind_retries = 3000;

}  // namespace

SocketMapCapture::SocketMapCapture() { captured_program = &program_; }
SocketMapCapture::~SocketMapCapture() { captured_program = nullptr; }

Descriptor SocketMapCapture::socket_map() const {
  if (program_ < 0) throw std::runtime_error("the af_xdp driver loaded no program");
  std::uint32_t map = 0;
  bpf_prog_info info{};
  info.nr_map_ids = 1;
  info.map_ids = reinterpret_cast<std::uintptr_t>(&map);
  std::uint32_t size = sizeof info;
  check_code(bpf_obj_get_info_by_fd(program_, &info, &size), "reading the driver's XDP program");
  return Descriptor(check_code(bpf_map_get_fd_by_id(map), "opening the socket map"));
}

}  // namespace pscd::fastpath::xdp

PSCD_INTERPOSED int bpf_xdp_attach(int interface, int program, __u32 flags,
                                   const bpf_xdp_attach_opts* options) {
  int* captured = pscd::fastpath::xdp::captured_program;
  if (captured == nullptr || program < 0) {
    return PSCD_REAL(bpf_xdp_attach)(interface, program, flags, options);
  }
  *captured = program;
  return 0;
}

PSCD_INTERPOSED int bind(int socket, const sockaddr* address, socklen_t size) noexcept {
  namespace xdp = pscd::fastpath::xdp;
  for (int retries = 0;; ++retries) {
    const int result = PSCD_REAL(bind)(socket, address, size);
    const bool busy = result != 0 && errno == EBUSY && address->sa_family == AF_XDP;
    if (!busy || retries == xdp::most_bind_retries) return result;
    std::this_thread::sleep_for(xdp::bind_retry_interval);
  }
}
