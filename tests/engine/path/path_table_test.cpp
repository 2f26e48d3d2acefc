// How an LSP follows its sources of defects.
#include "tests/engine/path/path_fixture.hpp"

namespace pscd::oam {
namespace {

using test::start;

// The even LSPs are on port 0, and the odd ones on port 1.
class Paths : public test::PathFixture {
 protected:
  static constexpr Defects no_carrier{Defect::carrier_loss};

  Paths() {
    for (std::uint32_t lsp = 0; lsp < capacity; ++lsp) paths.add(lsp, config_of(lsp), start);
    finish_polling();
  }

  static LspConfig config_of(std::uint32_t lsp) {
    return {
        .id = lsp, .port = static_cast<std::uint16_t>(lsp % 2), .in_label = wire::Label{lsp + 100}};
  }
  void finish_polling() {
    while (paths.next_deadline() <= start) paths.poll(start, 64);
  }
};

TEST_F(Paths, ALostCarrierReachesThePortsLspsInSlices) {
  paths.set_carrier(1, false, start);
  EXPECT_TRUE(changed.empty());
  for (std::size_t told = 64; told <= capacity / 2; told += 64) {
    paths.poll(start, 64);
    EXPECT_EQ(changed.size(), told);
  }
  EXPECT_EQ(paths.next_deadline(), never);
  for (std::uint32_t lsp = 0; lsp < capacity; ++lsp) {
    EXPECT_EQ(paths.defects(lsp), lsp % 2 == 1 ? no_carrier : Defects{}) << lsp;
  }
  EXPECT_EQ(sessions[session_of(1)].bfd.diagnostic(), wire::Diagnostic::path_down);
}

TEST_F(Paths, AnLspIsSilentBeforeItIsToldOfTheLostCarrier) {
  paths.set_carrier(1, false, start);
  EXPECT_TRUE(paths.defects(capacity - 1).empty());
  EXPECT_TRUE(paths.is_silent(capacity - 1));
  EXPECT_FALSE(paths.is_silent(capacity - 2));
}

TEST_F(Paths, ALinksFirstUpIsAlsoPassedOnInSlices) {
  paths.set_carrier(0, true, start);
  EXPECT_TRUE(heard.empty());
  paths.poll(start, 64);
  EXPECT_EQ(heard.size(), 64U);
  finish_polling();
  EXPECT_EQ(heard.size(), capacity / 2);
  EXPECT_TRUE(outputs.events.empty());
}

TEST_F(Paths, AnLspThatMovesFollowsOnlyItsNewPort) {
  paths.set_carrier(1, false, start);
  LspConfig moved = config_of(0);
  moved.port = 1;
  paths.change(0, moved, start);
  EXPECT_EQ(paths.defects(0), no_carrier);
  paths.set_carrier(1, true, start);
  paths.set_carrier(0, false, start);
  finish_polling();
  EXPECT_TRUE(paths.defects(0).empty());
}

TEST_F(Paths, ARemovedLspTakesNoInput) {
  paths.set_carrier(1, false, start);
  paths.remove(1);
  paths.indicate(1, Defect::indicated_fail, true, start);
  EXPECT_EQ(paths.receive(1, 1, wire::Channel::verification, {}, start), Drop::wrong_port);
  finish_polling();
  EXPECT_EQ(changed.front(), 3U);
}

TEST_F(Paths, TheDefectsOfSeveralSourcesAddUpAndClearOneByOne) {
  paths.indicate(0, Defect::indicated_degrade, true, start);
  sessions.time_out_now(session_of(0), start);
  paths.set_carrier(0, false, start);
  finish_polling();
  EXPECT_EQ(paths.defects(0),
            (Defects{Defect::loss_of_continuity, Defect::carrier_loss, Defect::indicated_degrade}));

  paths.set_carrier(0, true, start);
  finish_polling();
  EXPECT_EQ(paths.defects(0), (Defects{Defect::loss_of_continuity, Defect::indicated_degrade}));

  test::Buffer init(wire::bfd_size);
  wire::encode(
      wire::Bfd{.state = wire::BfdState::init, .my_discriminator = 9, .your_discriminator = 100},
      init.data());
  EXPECT_EQ(paths.receive(0, 0, wire::Channel::continuity, init, start), Drop::none);
  EXPECT_EQ(came_up, Slots{0});
  EXPECT_EQ(paths.defects(0), Defects{Defect::indicated_degrade});
}

}  // namespace
}  // namespace pscd::oam
