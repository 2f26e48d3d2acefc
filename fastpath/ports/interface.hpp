// A kernel network interface.
#pragma once

#include <net/if.h>

#include <optional>
#include <vector>

#include "base/system.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {

class Interface {
 public:
  struct Channels {
    std::size_t combined = 0;
    std::size_t receive_only = 0;
  };

  explicit Interface(const std::string& name);
  ~Interface();
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;

  const std::string& name() const { return name_; }
  unsigned index() const { return index_; }
  bool has_carrier() const;
  std::uint32_t mtu() const;
  wire::Mac mac() const;
  std::string driver() const;
  Channels channels() const;
  int numa_node() const;

  // These last as long as this object. The first two also end if the process is killed.
  void receive_multicast(const wire::Mac& address);
  void receive_everything(bool on);
  // Turns off the offloads that strip a tag from a frame or merge several into one.
  void keep_frames_whole(bool on);

 private:
  bool request(unsigned long code, ifreq& request) const;
  bool ethtool(void* command) const;
  int set_membership(int option, unsigned short type, const wire::Mac& address) const;
  void change_filter(int option, unsigned short type, const wire::Mac& address);
  void set_offloads(std::uint32_t flags, std::uint32_t gro) const;

  std::string name_;
  unsigned index_;
  Descriptor control_;
  int memberships_ = -1;  // a packet socket that all interfaces share
  std::vector<wire::Mac> multicast_;
  bool promiscuous_ = false;
  std::optional<std::pair<std::uint32_t, std::uint32_t>> offloads_before_;
};

}  // namespace pscd::fastpath
