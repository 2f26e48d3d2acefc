// The filter is attached to one end of a socket pair, which runs it as a packet socket would.
#include "fastpath/ports/kernel/socket_filter.hpp"

#include <sys/socket.h>

#include "base/system.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

class Filter : public BufferTest {
 protected:
  static std::array<Descriptor, 2> socket_pair() {
    int made[2];
    check_errno(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, made), "making sockets");
    return {Descriptor(made[0]), Descriptor(made[1])};
  }
  static Buffer frame_of_type(const std::string& ethertype) {
    Buffer frame = hex("020000000002 020000000001" + ethertype);
    frame.resize(60);
    return frame;
  }
  bool passes(Buffer frame) const {
    send(ends[0].get(), frame.data(), frame.size(), 0);
    return recv(ends[1].get(), frame.data(), frame.size(), 0) > 0;
  }

  const Buffer arp = frame_of_type("0806");
  const Buffer mpls = frame_of_type("8847");
  std::array<Descriptor, 2> ends = socket_pair();
  SocketFilter filter{ends[1].get()};
};

TEST_F(Filter, IsWideUntilTheLastHoldHasGone) {
  EXPECT_TRUE(passes(mpls));
  EXPECT_FALSE(passes(arp));
  SocketFilter::Hold first = filter.hold(true);
  filter.hold(true).reset();
  EXPECT_TRUE(passes(arp));
  first = filter.hold(false);
  EXPECT_FALSE(passes(arp));
}

TEST_F(Filter, WhatCameOnlyBecauseItIsWideDoesNotReachANetworkPortsWorker) {
  const SocketFilter::Hold prepared = filter.hold(true);
  std::array frames{to_frame(arp), to_frame(mpls)};
  ASSERT_EQ(filter.keep_network_frames(frames), 1U);
  EXPECT_EQ(take_bytes(frames[0]), mpls);
}

}  // namespace
}  // namespace pscd::test
