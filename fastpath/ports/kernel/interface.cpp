#include "fastpath/ports/kernel/interface.hpp"

#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <fstream>

#include "fastpath/ports/port_spec.hpp"

namespace pscd::fastpath {
namespace {

// Closing a packet socket waits for an RCU grace period. So all interfaces share one socket, and it
// is closed only at the end of the process, where that wait overlaps others.
int membership_socket() {
  static const int shared = check_errno(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0),
                                        "opening a packet socket (needs root or CAP_NET_RAW)");
  return shared;
}

}  // namespace

Membership::Membership(const std::string& name, unsigned interface, unsigned short type,
                       const wire::Mac& address)
    : socket_(membership_socket()), interface_(interface), type_(type), address_(address) {
  const std::string doing = "setting the receive filter of " + name;
  // An interface that has been deleted has no filter to set, and its port is down.
  if (const int result = set(PACKET_ADD_MEMBERSHIP); errno != ENODEV) check_errno(result, doing);
}

Membership::~Membership() { set(PACKET_DROP_MEMBERSHIP); }

int Membership::set(int option) const {
  packet_mreq membership{static_cast<int>(interface_), type_, 6, {}};
  std::memcpy(membership.mr_address, address_.data(), address_.size());
  return setsockopt(socket_, SOL_PACKET, option, &membership, sizeof membership);
}

std::string no_such_interface(const std::string& name) {
  return std::string(absence) + "interface \"" + name + '"';
}

Interface::Interface(const std::string& name)
    : name_(name),
      control_(check_errno(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "opening a socket")),
      index_(index_of_name()) {
  if (index_ == 0) throw std::runtime_error(no_such_interface(name));
}

Interface::~Interface() { keep_frames_whole(false); }

unsigned Interface::index_of_name() const {
  ifreq answer{};
  if (name_.size() >= sizeof answer.ifr_name) return 0;
  name_.copy(answer.ifr_name, name_.size());
  if (ioctl(control_.get(), SIOCGIFINDEX, &answer) != 0) return 0;
  return static_cast<unsigned>(answer.ifr_ifindex);
}

bool Interface::request(unsigned long code, ifreq& request) const {
  ifreq named{};
  named.ifr_ifindex = static_cast<int>(index_);
  if (ioctl(control_.get(), SIOCGIFNAME, &named) != 0) return false;
  std::memcpy(request.ifr_name, named.ifr_name, sizeof named.ifr_name);
  return ioctl(control_.get(), code, &request) == 0;
}

bool Interface::ethtool(void* command) const {
  ifreq wrapper{};
  wrapper.ifr_data = static_cast<char*>(command);
  return request(SIOCETHTOOL, wrapper);
}

// IFF_RUNNING can lag the carrier by a second, so it is only the fallback.
bool Interface::has_carrier() const {
  if (ethtool_value link{ETHTOOL_GLINK, 0}; ethtool(&link)) return link.data != 0;
  ifreq flags{};
  return request(SIOCGIFFLAGS, flags) && (flags.ifr_flags & IFF_RUNNING) != 0;
}

std::uint32_t Interface::mtu() const {
  ifreq answer{};
  return request(SIOCGIFMTU, answer) ? static_cast<std::uint32_t>(answer.ifr_mtu) : 0;
}

std::optional<wire::Mac> Interface::mac() const {
  ifreq answer{};
  if (!request(SIOCGIFHWADDR, answer) || answer.ifr_hwaddr.sa_family != ARPHRD_ETHER) {
    return std::nullopt;
  }
  wire::Mac address{};
  std::memcpy(address.data(), answer.ifr_hwaddr.sa_data, address.size());
  return address;
}

wire::Mac Interface::require_ethernet() const {
  if (const auto address = mac()) return *address;
  throw std::runtime_error(index_of_name() == 0 ? no_such_interface(name_)
                                                : "interface \"" + name_ + "\" is not Ethernet");
}

std::string Interface::driver() const {
  ethtool_drvinfo info{};
  info.cmd = ETHTOOL_GDRVINFO;
  return ethtool(&info) ? info.driver : "";
}

Interface::Channels Interface::channels() const {
  ethtool_channels answer{};
  answer.cmd = ETHTOOL_GCHANNELS;
  if (!ethtool(&answer) || answer.combined_count + answer.rx_count == 0) return {1, 0, 0};
  // Every interface has a transmit queue, even if its driver counts none.
  return {answer.combined_count, answer.rx_count,
          answer.combined_count + answer.tx_count == 0 ? 1 : answer.tx_count};
}

std::uint32_t Interface::rx_descriptors() const {
  ethtool_ringparam answer{};
  answer.cmd = ETHTOOL_GRINGPARAM;
  return ethtool(&answer) ? answer.rx_pending : 0;
}

int Interface::numa_node() const {
  int node = -1;
  return std::ifstream("/sys/class/net/" + name_ + "/device/numa_node") >> node ? node : -1;
}

bool Interface::set_up(bool up) const {
  ifreq flags{};
  if (!request(SIOCGIFFLAGS, flags)) return false;
  flags.ifr_flags = static_cast<short>(up ? flags.ifr_flags | IFF_UP : flags.ifr_flags & ~IFF_UP);
  return request(SIOCSIFFLAGS, flags);
}

std::unique_ptr<Membership> Interface::join(const wire::Mac& address) const {
  const unsigned short type = (address[0] & 1) != 0 ? PACKET_MR_MULTICAST : PACKET_MR_UNICAST;
  return std::make_unique<Membership>(name_, index_, type, address);
}

std::unique_ptr<Membership> Interface::make_promiscuous() const {
  return std::make_unique<Membership>(name_, index_, PACKET_MR_PROMISC, wire::Mac{});
}

void Interface::keep_frames_whole(bool on) noexcept {
  if (!on) {
    if (offloads_before_) set_offloads(offloads_before_->first, offloads_before_->second);
    return offloads_before_.reset();
  }
  ethtool_value flags{ETHTOOL_GFLAGS, 0};
  ethtool_value gro{ETHTOOL_GGRO, 0};
  if (offloads_before_ || !ethtool(&flags) || !ethtool(&gro)) return;
  offloads_before_ = {flags.data, gro.data};
  set_offloads(flags.data & ~std::uint32_t{ETH_FLAG_RXVLAN | ETH_FLAG_LRO}, 0);
}

void Interface::set_offloads(std::uint32_t flags, std::uint32_t gro) const {
  for (ethtool_value setting : {ethtool_value{ETHTOOL_SFLAGS, flags}, {ETHTOOL_SGRO, gro}}) {
    ethtool(&setting);  // a driver that cannot change one keeps it
  }
}

}  // namespace pscd::fastpath
