#include "tests/control/fuzz/targets.hpp"
#include "tests/control/ldp/network.hpp"

namespace pscd::fuzz {

std::size_t replay_ldp(wire::Bytes input) {
  using namespace ldp;
  ldp::test::Network net;
  net.a.offer(7, Offer{100});
  net.z.offer(7, Offer{200});
  net.run((2 + input.size() % 6) * 10ms);  // to any stage of coming up
  std::size_t decoded = 0;
  for_each_record(input, [&](std::uint8_t what, wire::Bytes bytes) {
    Buffer pdu = encode(Pdu{{net.z.address}});
    if ((what & 1) != 0) pdu.clear();
    pdu.insert(pdu.end(), bytes.begin(), bytes.end());
    if ((what & 1) == 0) {
      wire::store16(&pdu[2], static_cast<std::uint16_t>(pdu.size() - preamble_size));
      for (const Message& message : decode(pdu).messages) {
        if (message.fault != Status::success) continue;
        ++decoded;
        if (decode(encode(Pdu{{}, {message}})).messages != std::vector{message}) std::abort();
      }
    }
    if ((what & 2) != 0) {
      net.a.speaker->receive_hello(net.z.address, "", pdu, net.now);
    } else if (net.a.connected) {
      net.a.session().receive(pdu, net.now);
    }
    if ((what & 4) != 0) net.a.offer(7, Offer{100, (what & 8) != 0, 1500, what >> 4 & 1U});
    net.a.speaker->expire(net.now += (what >> 5) * 2s);
    net.a.agreement(7);
    for (auto& [peer, session] : net.a.speaker->sessions) {
      net.a.record(session.unsent());
      session.wrote(session.unsent().size());
    }
  });
  if (std::ranges::any_of(net.a.sent,
                          [](const Message& each) { return each.fault != Status::success; }))
    std::abort();
  return decoded;
}

}  // namespace pscd::fuzz
