#include "fastpath/ports/memif/settings.hpp"

#include <fcntl.h>
#include <rte_eal_memconfig.h>
#include <rte_version.h>

#include <algorithm>
#include <bit>
#include <set>
#include <sstream>

#include "base/unix_socket.hpp"
#include "fastpath/ports/device_string.hpp"
#include "fastpath/worker/io/port_state.hpp"

namespace pscd::fastpath::memif {
namespace {

// One key that the driver does not know makes it ignore all the others, the role among them.
void check_keys(const std::string& device) {
  std::set<std::string> unused{"bsize",  "id",     "mac",       "role",           "rsize",
                               "secret", "socket", "zero-copy", "socket-abstract"};
#if RTE_VERSION >= RTE_VERSION_NUM(23, 3, 0, 0)
  unused.insert({"owner-uid", "owner-gid"});
#endif
  std::istringstream arguments(device.substr(device_name(device).size()));
  for (std::string argument; std::getline(arguments, argument, ',');) {
    if (argument.empty()) continue;
    const std::string key = argument.substr(0, argument.find('='));
    if (unused.erase(key) == 0)
      throw std::runtime_error("the memif key \"" + key + "\" is unknown or repeated; remove it");
    if (argument.size() <= key.size() + 1)
      throw std::runtime_error("the memif key \"" + key + "\" needs a value");
  }
}

bool choice(const std::string& device, const std::string& key, bool otherwise,
            const std::set<std::string>& yes, const std::set<std::string>& no) {
  const std::string value = device_argument(device, key);
  if (value.empty()) return otherwise;
  if (yes.contains(value) || no.contains(value)) return yes.contains(value);
  throw std::runtime_error("the memif " + key + " must be " + *yes.rbegin() + " or " + *no.begin());
}

std::uint32_t whole_number(const std::string& device, const std::string& key, std::uint32_t least,
                           std::uint32_t most) {
  const std::string text = device_argument(device, key);
  if (text.empty()) return 0;
  char* end = nullptr;
  const unsigned long long value = std::strtoull(text.c_str(), &end, 10);
  if (*end == '\0' && value >= least && value <= most) return static_cast<std::uint32_t>(value);
  throw std::runtime_error("the memif " + key + " must be from " + std::to_string(least) + " to " +
                           std::to_string(most));
}

// The driver corrupts its ring after a frame that spans two buffers, so one must hold it whole.
std::string with_room_for(const std::string& device, std::uint32_t mtu) {
  constexpr std::uint32_t default_size = 2048;
  const std::uint32_t needed = mtu + client_framing;
  const std::uint32_t given = whole_number(device, "bsize", 1, UINT16_MAX);
  if (given == 0) {
    return device + ",bsize=" + std::to_string(std::max(default_size, std::bit_ceil(needed)));
  }
  if (given >= needed) return device;
  throw std::runtime_error("an MTU of " + std::to_string(mtu) + " needs a bsize of " +
                           std::to_string(needed) + "; raise that, or lower the port's mtu");
}

}  // namespace

Settings::Settings(const std::string& given, std::uint32_t mtu)
    : device(with_room_for(given, mtu)),
      socket(device_argument(given, "socket")),
      abstract(choice(given, "socket-abstract", true, {"yes"}, {"no"})),
      server(choice(given, "role", false, {"server", "master"}, {"client", "slave"})),
      id(whole_number(given, "id", 0, UINT32_MAX)) {
  check_keys(given);
  whole_number(given, "rsize", 1, 14);
  if (choice(given, "zero-copy", false, {"yes"}, {"no"}) && !rte_mcfg_get_single_file_segments())
    throw std::runtime_error("memif's zero-copy needs --single-file-segments in dataplane.eal");
  if (socket.empty()) socket = "/run/memif.sock";
  if (socket.size() >= sizeof(sockaddr_un::sun_path) - (abstract ? 1 : 0))
    throw std::runtime_error("the name of the memif socket is too long");
  if (!abstract && !socket.starts_with('/'))
    throw std::runtime_error("the path of the memif socket must be absolute");
}

void check_socket(const Settings& settings) {
  const std::string& name = settings.socket;
  if (!settings.abstract) {
    const std::string folder = name.substr(0, name.rfind('/'));
    check_errno(faccessat(AT_FDCWD, folder.c_str(), R_OK | W_OK, AT_EACCESS),
                "using the folder of the memif socket " + name);
  }
  if (!settings.server) return;

  const Descriptor trial(
      check_errno(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0), "making a socket"));
  const std::string doing = "listening on the memif socket " + name;
  if (settings.abstract) {
    sockaddr_un address{AF_UNIX, {}};
    name.copy(&address.sun_path[1], name.size());
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + name.size());
    check_errno(bind(trial.get(), reinterpret_cast<const sockaddr*>(&address), size), doing);
  } else {
    remove_stale_socket(name);
    check_errno(with_path(bind, trial.get(), name), doing);
    unlink(name.c_str());
  }
}

}  // namespace pscd::fastpath::memif
