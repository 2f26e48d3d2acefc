// The fixture of LMP's protocol tests.
#pragma once

#include <gmock/gmock.h>

#include "tests/control/lmp/network.hpp"

namespace pscd::lmp::test {

struct Lmp : testing::Test, Network {
  void expect_sound() {
    for (End* end : {&a, &z}) {
      EXPECT_EQ(end->link().state(), Link::State::up);
      EXPECT_THAT(end->link().alarms(), testing::IsEmpty());
      EXPECT_THAT(end->indicated, testing::IsEmpty());
      EXPECT_EQ(end->link().remote(), Id::of(30 - end->base));
      for (const DataLink& each : end->link().data_links) {
        EXPECT_EQ(each.remote(), Id::of(wiring.at(each.config.if_index)));
        EXPECT_EQ(each.state(DataLink::active), DataLink::State::free);
      }
    }
  }
  void add_channel() { a.config.channels[2] = z.config.channels[2] = {}; }
  static void fail(End& end, std::uint32_t if_index, bool failed) {
    end.link().fault_manager.set_failed(*end.link().find(if_index), failed);
  }
  static std::uint32_t sent(End& end, Type type, Counters::Way way = Counters::sent) {
    return end.channel().counters.messages[ordinal(type)][way];
  }
};

}  // namespace pscd::lmp::test
