// What one end knows of a data link: RFC 4204 section 11.3.
#pragma once

#include "control/lmp/terms.hpp"

namespace pscd::lmp {

struct DataLink {
  // Numbered as the two lmpDataLink...OperStatus.
  enum class State : std::uint8_t { allocated = 1, free = 2, down = 3, testing = 4 };
  // The active end sends the Test messages, and the passive end listens for them.
  enum Role : std::uint8_t { active, passive };
  enum class Test : std::uint8_t { never, running, passed, failed };

  const Id& remote() const { return config.remote.known() ? config.remote : learnt; }
  // Figures 5 and 6 of the RFC, worked out from what their events have left behind. Our Test
  // messages share a data link with its traffic, so a link that is allocated can be tested too.
  State state(Role role) const {
    if (tests[role] == Test::running) return State::testing;
    if (tests[role] == Test::failed || mismatched || failed_here || failed_there ||
        !remote().known())
      return State::down;
    return config.allocated ? State::allocated : State::free;
  }

  DataLinkConfig config;
  Id learnt{};
  Id heard{};  // the interface id in the far end's last Test
  Test before_listening = Test::never;
  std::array<Test, 2> tests{};  // by Role
  bool stray = false;           // its Test came out on another TE link
  bool mismatched = false;
  bool failed_here = false;
  bool failed_there = false;
  std::optional<std::uint32_t> status_id{};  // the id of the message that last set failed_there
  bool told_since_asked = false;

  std::uint32_t tests_sent = 0;
  std::uint32_t tests_received = 0;
  std::array<std::uint32_t, 2> passes{};  // by Role
  std::array<std::uint32_t, 2> failures{};
  Instant since{};
};

}  // namespace pscd::lmp
