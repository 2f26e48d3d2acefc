// The filter is attached to one end of a socket pair, which runs it as a packet socket would.
#include "fastpath/ports/kernel/socket_filter.hpp"

#include <sys/socket.h>

#include "base/system.hpp"
#include "engine/wire/arp.hpp"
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

  const Buffer ipv6 = frame_of_type("86dd");
  const Buffer mpls = frame_of_type("8847");
  std::array<Descriptor, 2> ends = socket_pair();
  SocketFilter filter{ends[1].get()};
};

TEST_F(Filter, IsWideUntilTheLastHoldHasGone) {
  EXPECT_TRUE(passes(mpls));
  EXPECT_FALSE(passes(ipv6));
  SocketFilter::Hold first = filter.hold(true);
  filter.hold(true).reset();
  EXPECT_TRUE(passes(ipv6));
  first = filter.hold(false);
  EXPECT_FALSE(passes(ipv6));
}

TEST_F(Filter, WhatCameOnlyBecauseItIsWideDoesNotReachANetworkPortsWorker) {
  const SocketFilter::Hold prepared = filter.hold(true);
  std::array frames{to_frame(ipv6), to_frame(mpls)};
  ASSERT_EQ(SocketFilter::keep_network_frames(frames, 0), 1U);
  EXPECT_EQ(take_bytes(frames[0]), mpls);
}

TEST_F(Filter, ANetworkPortKeepsTaggedMplsAndTheArpForItsAddress) {
  const auto arp_for = [](std::uint32_t target) {
    const auto frame = wire::encode(wire::Arp{.sender_mac = {2}, .sender = 1, .target = target});
    return Buffer(frame.begin(), frame.end());
  };
  EXPECT_TRUE(passes(arp_for(7)));
  const Buffer tagged = frame_of_type("8100 012c 8847");
  std::array frames{to_frame(arp_for(8)), to_frame(tagged), to_frame(arp_for(7)),
                    to_frame(frame_of_type("8100 012c 0800"))};
  ASSERT_EQ(SocketFilter::keep_network_frames(frames, 7), 2U);
  EXPECT_EQ(take_bytes(frames[0]), tagged);
  EXPECT_EQ(take_bytes(frames[1]), arp_for(7));
}

}  // namespace
}  // namespace pscd::test
