// The target for what a worker reads of a frame beyond the usual header, and for lists of VLANs.
#include <cstdlib>

#include "control/service/vlan_text.hpp"
#include "engine/wire/arp.hpp"
#include "engine/wire/link_test.hpp"
#include "engine/wire/pw_status.hpp"
#include "tests/control/fuzz/targets.hpp"

namespace pscd::fuzz {

std::size_t replay_headers(wire::Bytes input) {
  const auto expect = [](bool holds) { holds ? void() : std::abort(); };
  std::size_t accepted = !wire::link_test_in(input).empty();
  const wire::Stack stack =
      wire::decode_stack(input, [](wire::Label label) { return label > wire::Label{4095}; });
  if (stack.inner != wire::Label{}) {
    const std::size_t size = wire::header_size + stack.extra;
    expect(size <= input.size() && wire::load32(&input[size - 4]) == stack.control);
    if (const auto status = wire::decode_pw_oam(input.subspan(size)).status) {
      std::array<std::uint8_t, wire::PwStatus::size> again{};
      wire::encode(*status, again.data());
      expect(wire::decode_pw_oam(again).status == status);
      ++accepted;
    }
  }
  if (const auto arp = wire::decode_arp(input)) {
    expect(wire::decode_arp(wire::encode(*arp)) == arp);
    ++accepted;
  }
  if (const auto vlans = config::parse_vlans(std::string(input.begin(), input.end()))) {
    expect(config::parse_vlans(config::format_vlans(*vlans)) == vlans);
    ++accepted;
  }
  return accepted;
}

}  // namespace pscd::fuzz
