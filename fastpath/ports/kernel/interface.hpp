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

// The reason that a port gives for an interface that is not there.
std::string no_such_interface(const std::string& name);

// It keeps to the interface that had the name at first, even if that is renamed.
class Interface {
 public:
  struct Channels {
    std::size_t combined = 0;
    std::size_t receive_only = 0;
    std::size_t transmit_only = 0;
    bool operator==(const Channels&) const = default;
  };

  explicit Interface(const std::string& name);
  ~Interface();
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;

  const std::string& name() const { return name_; }
  unsigned index() const { return index_; }
  // The index of whichever interface has the name at present, or 0.
  unsigned index_of_name() const;
  bool has_carrier() const;
  std::uint32_t mtu() const;  // 0 if the interface has gone
  std::optional<wire::Mac> mac() const;
  // Returns the address, and throws if there is none.
  wire::Mac require_ethernet() const;
  std::string driver() const;
  Channels channels() const;
  std::uint32_t rx_descriptors() const;  // in each receive ring, or 0 if the driver does not say
  int numa_node() const;

  // As `ip link set up` and `down` do. Returns false, with errno set, if the kernel refuses.
  bool set_up(bool up) const;
  // Has the interface receive what is sent to one more address, multicast or unicast.
  std::unique_ptr<Membership> join(const wire::Mac& address) const;
  std::unique_ptr<Membership> make_promiscuous() const;
  // Turns off the offloads that strip a tag from a frame or merge several frames into one, as far
  // as the driver allows. The destructor turns them on again.
  void keep_frames_whole(bool on) noexcept;

 private:
  bool request(unsigned long code, ifreq& request) const;
  bool ethtool(void* command) const;
  void set_offloads(std::uint32_t flags, std::uint32_t gro) const;

  std::string name_;
  Descriptor control_;
  unsigned index_;
  std::optional<std::pair<std::uint32_t, std::uint32_t>> offloads_before_;
};

}  // namespace pscd::fastpath
