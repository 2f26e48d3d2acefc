// This file opens an interface, in whichever namespace it is, and explains what is wrong with it.
#include "apps/probe/interface.hpp"

#include <fmt/format.h>
#include <linux/ethtool.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>

#include <future>
#include <vector>

#include "base/text.hpp"

namespace pscd::probe {
namespace {

// The kernel leaves other frames out, so they cannot fill the socket, and each frame that it drops
// is one of the stream's. This looks for the id and the stream behind each number of tags.
void take_only(const Descriptor& socket, std::uint64_t probe_id, std::uint32_t stream) {
  const std::array words{static_cast<std::uint32_t>(probe_id >> 32),
                         static_cast<std::uint32_t>(probe_id), stream};
  std::vector<sock_filter> code;
  for (std::size_t tags = 0; tags <= most_tags; ++tags) {
    for (std::size_t i = 0; i < words.size(); ++i) {
      const auto at = std::uint32_t(wire::ethernet_size + tags * wire::tag_size + 4 * i);
      const auto to_next_try = std::uint8_t(2 * (words.size() - i) - 1);
      code.push_back({BPF_LD | BPF_W | BPF_ABS, 0, 0, at});
      code.push_back({BPF_JMP | BPF_JEQ | BPF_K, 0, to_next_try, words[i]});
    }
    code.push_back({BPF_RET | BPF_K, 0, 0, UINT32_MAX});
  }
  code.push_back({BPF_RET | BPF_K, 0, 0, 0});
  const sock_fprog program{static_cast<unsigned short>(code.size()), code.data()};
  check_errno(setsockopt(socket.get(), SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program),
              "attaching a socket filter");
}

void enter_named_namespace(const std::string& name) {
  try {
    enter_namespace(name.find('/') == name.npos ? "/run/netns/" + name : name);
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::operation_not_permitted)
      throw std::runtime_error("entering a namespace needs root or CAP_SYS_ADMIN");
    if (error.code() == std::errc::permission_denied) throw;
    throw std::runtime_error("there is no network namespace " + in_quotes(name));
  }
}

}  // namespace

Interface::Interface(const std::string& place, const Options& options, std::uint64_t probe_id,
                     std::uint32_t stream)
    : place_(place), name_(place.substr(place.rfind('/') + 1)) {
  // A thread of its own enters the namespace, so that the commands run where the user is.
  std::async(std::launch::async, &Interface::open_socket, this).get();
  take_only(socket_, probe_id, stream);
  stamp_arrivals(socket_);
  check_link(options);
  if (options.vlan == 0) return;
  // A NIC filters out the VLANs that its host has not configured. Closing the socket undoes this.
  const packet_mreq wish{ask(SIOCGIFINDEX).ifr_ifindex, PACKET_MR_PROMISC, 0, {}};
  check_errno(setsockopt(socket_.get(), SOL_PACKET, PACKET_ADD_MEMBERSHIP, &wish, sizeof wish),
              "making " + in_quotes(place_) + " promiscuous");
}

void Interface::open_socket() {
  if (name_ != place_) enter_named_namespace(place_.substr(0, place_.rfind('/')));
  if (name_.size() >= IFNAMSIZ || if_nametoindex(name_.c_str()) == 0)
    throw std::runtime_error("there is no interface " + in_quotes(place_));
  try {
    socket_ = open_raw(name_, ETH_P_ALL);
  } catch (const std::system_error& error) {
    if (error.code() != std::errc::operation_not_permitted) throw;
    throw std::runtime_error("opening " + in_quotes(place_) + " needs root or CAP_NET_RAW");
  }
}

void Interface::check_link(const Options& options) {
  const std::string shown = in_quotes(place_);
  const sockaddr hardware = ask(SIOCGIFHWADDR).ifr_hwaddr;
  if (hardware.sa_family != ARPHRD_ETHER)
    throw std::runtime_error(shown + " is not an Ethernet interface");
  std::memcpy(address_.data(), hardware.sa_data, address_.size());

  if ((ask(SIOCGIFFLAGS).ifr_flags & IFF_UP) == 0) throw std::runtime_error(shown + " is down");
  if (!has_carrier()) throw std::runtime_error(shown + " has no carrier");

  const auto mtu = static_cast<std::size_t>(ask(SIOCGIFMTU).ifr_mtu);
  const std::size_t largest =
      wire::ethernet_size + wire::tag_size_for(options.vlan) + mtu + checksum_size;
  if (options.size > largest) {
    throw std::runtime_error(fmt::format("{} has an MTU of {}, so --size is at most {}, not {}",
                                         shown, mtu, largest, options.size));
  }
}

// The driver is asked first, because IFF_RUNNING follows the carrier up to a second late.
bool Interface::has_carrier() const {
  ethtool_value link{ETHTOOL_GLINK, 0};
  ifreq request{};
  name_.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_data = reinterpret_cast<char*>(&link);
  if (ioctl(socket_.get(), SIOCETHTOOL, &request) == 0) return link.data != 0;
  return (ask(SIOCGIFFLAGS).ifr_flags & IFF_RUNNING) != 0;
}

ifreq Interface::ask(unsigned long question) const {
  ifreq request{};
  name_.copy(request.ifr_name, IFNAMSIZ - 1);
  check_errno(ioctl(socket_.get(), question, &request), in_quotes(place_));
  return request;
}

bool Interface::send(wire::Bytes frame) const {
  if (::send(socket_.get(), frame.data(), frame.size(), 0) >= 0 || errno == ENETDOWN) return true;
  if (errno != EAGAIN && errno != ENOBUFS && errno != ENOMEM) {
    const int error = errno;
    throw std::system_error(error, std::generic_category(), "sending on " + in_quotes(place_));
  }
  return !has_carrier();
}

std::optional<Arrival> Interface::receive(std::span<std::uint8_t> into) {
  std::optional<Arrival> arrival = receive_stamped(socket_, into);
  if (arrival) arrival->drops -= std::exchange(drops_, arrival->drops);
  return arrival;
}

}  // namespace pscd::probe
