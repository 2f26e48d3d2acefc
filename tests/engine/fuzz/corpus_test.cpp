#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "tests/engine/fuzz/frames.hpp"

namespace pscd::fuzz {
namespace {

TEST(FuzzCorpus, ReachesEveryChannelAndEveryReasonToRefuseAFrame) {
  Reached all;
  for (const auto& entry :
       std::filesystem::directory_iterator(PSCD_SOURCE_DIR "/tests/engine/fuzz/corpus")) {
    std::ifstream file(entry.path(), std::ios::binary);
    Reached one = replay(std::vector<std::uint8_t>(std::istreambuf_iterator<char>(file), {}));
    all.accepted.merge(one.accepted);
    all.drops.merge(one.drops);
  }
  using enum wire::Channel;
  using enum Drop;
  EXPECT_EQ(all.accepted, (std::set{loss, delay, continuity, verification, psc, echo, fault}));
  EXPECT_THAT(all.drops, testing::IsSupersetOf(
                             {too_short, not_mpls, wrong_port, bad_label_stack, bad_channel_header,
                              unknown_channel, bad_bfd, wrong_discriminator, bad_psc,
                              bad_measurement, bad_fault_message, oam_disabled, bad_control_word}));
}

}  // namespace
}  // namespace pscd::fuzz
