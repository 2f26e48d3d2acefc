#include "tests/control/fuzz/targets.hpp"
#include "tests/control/lmp/network.hpp"

namespace pscd::fuzz {

std::size_t replay_lmp(wire::Bytes input) {
  lmp::test::Network net;
  net.a.restart();
  net.z.restart();
  net.run(input.size() % 32 * 5ms);  // to any stage of coming up
  std::size_t decoded = 0;
  for_each_record(input, [&](std::uint8_t what, wire::Bytes bytes) {
    if (const auto message = lmp::decode(bytes)) {
      ++decoded;
      if (lmp::decode(encode(*message)) != message) std::abort();
    }
    if ((what & 1) != 0) net.a.link().request_verification();
    net.cut = (what & 2) != 0 ? std::set{1U, 21U} : std::set<std::uint32_t>();
    (what & 4) != 0 ? void(net.a.neighbor->receive_test(11, bytes, net.now))
                    : net.a.neighbor->receive(std::array{1U}, bytes, net.now);
    net.run((what >> 3) * (what >> 3) * 1ms);  // all that is sent meanwhile must decode
  });
  return decoded;
}

}  // namespace pscd::fuzz
