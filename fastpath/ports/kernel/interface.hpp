// Reads and sets the properties of a kernel network interface.
#pragma once

#include <net/if.h>

#include <memory>
#include <optional>

#include "base/system.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {

// An entry in an interface's receive filter. It lasts as long as this object, and also ends if the
// process is killed. The kernel counts equal entries, so two may overlap.
class Membership {
 public:
  Membership(const std::string& name, unsigned interface, unsigned short type,
             const wire::Mac& address);
  ~Membership();
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;

 private:
  int set(int option) const;

  int socket_;
  unsigned interface_;
  unsigned short type_;
  wire::Mac address_;
};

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

  std::unique_ptr<Membership> join_multicast(const wire::Mac& address) const;
  std::unique_ptr<Membership> make_promiscuous() const;
  // Turns off the offloads that strip a tag from a frame or merge several frames into one, as far
  // as the driver allows. The destructor turns them on again.
  void keep_frames_whole(bool on) noexcept;

 private:
  bool request(unsigned long code, ifreq& request) const;
  bool ethtool(void* command) const;
  void set_offloads(std::uint32_t flags, std::uint32_t gro) const;

  std::string name_;
  unsigned index_;
  Descriptor control_;
  std::optional<std::pair<std::uint32_t, std::uint32_t>> offloads_before_;
};

}  // namespace pscd::fastpath
