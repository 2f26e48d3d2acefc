// Plays the library of a later release, in which a struct has grown twice.
#include "api/libpsc/structs.hpp"

#include <gmock/gmock.h>

namespace {

struct Grown {
  std::uint32_t size;
  std::uint32_t first;
  std::uint64_t second;  // came with the second release
  std::uint64_t third;
};

}  // namespace

template <>
inline constexpr std::array pscd::api::released_sizes<Grown>{offsetof(Grown, second),
                                                             offsetof(Grown, third), sizeof(Grown)};

namespace pscd::api {
namespace {

using Memory = std::vector<std::uint32_t>;
using testing::ElementsAre;

Grown* as_grown(Memory& memory) { return reinterpret_cast<Grown*>(memory.data()); }

int refusal_of(Memory memory) try {
  read_struct(as_grown(memory));
  return 0;
} catch (const Failure& failure) {
  return failure.code;
}

constexpr std::uint32_t ones = UINT32_MAX;

TEST(Structs, MembersThatTheHostDoesNotKnowAreReadAsZero) {
  for (const std::uint32_t size : {8U, 16U, 24U}) {
    Memory memory{size, 7, ones, ones, ones, ones};
    const Grown read = read_struct(as_grown(memory));
    EXPECT_EQ(read.first, 7);
    EXPECT_EQ(read.second, size > 8 ? UINT64_MAX : 0);
    EXPECT_EQ(read.third, size > 16 ? UINT64_MAX : 0);
  }
  EXPECT_EQ(refusal_of({8, 7}), 0);  // ASan watches for a read beyond it
}

TEST(Structs, ExactlyTheHostsSizeIsWritten) {
  const auto written = [](std::uint32_t size) {
    Memory memory{size, 5, 5, 5, 5, 5, 5, 5, 5};
    write_struct(as_grown(memory), Grown{0, 7, UINT64_MAX, UINT64_MAX});
    return memory;
  };
  EXPECT_THAT(written(8), ElementsAre(8, 7, 5, 5, 5, 5, 5, 5, 5));
  EXPECT_THAT(written(16), ElementsAre(16, 7, ones, ones, 5, 5, 5, 5, 5));
  EXPECT_THAT(written(24), ElementsAre(24, 7, ones, ones, ones, ones, 5, 5, 5));
  EXPECT_THAT(written(32), ElementsAre(32, 7, ones, ones, ones, ones, 0, 0, 5));
}

TEST(Structs, ASizeThatNoReleaseHadIsRefused) {
  for (const std::uint32_t size : {0U, 4U, 12U, 23U})
    EXPECT_EQ(refusal_of({size, 0, 0, 0, 0, 0}), EINVAL) << size;
  EXPECT_EQ(refusal_of({32, 1, 1, 1, 1, 1, 0, 0}), 0);
  EXPECT_EQ(refusal_of({32, 1, 1, 1, 1, 1, 0, 1}), E2BIG);
}

template <typename T>
bool accepts(std::uint32_t size) try {
  T given{};
  given.size = size;
  return check_room(&given) == size;
} catch (const Failure&) {
  return false;
}

// Lines are added here, and never changed.
TEST(Structs, EveryReleasedSizeIsAccepted) {
  EXPECT_TRUE(accepts<psc_node_config>(32));
  EXPECT_TRUE(accepts<psc_port_config>(32));
  EXPECT_TRUE(accepts<psc_lsp_config>(32));
  EXPECT_TRUE(accepts<psc_domain_config>(40));
  EXPECT_TRUE(accepts<psc_domain_status>(32));
  EXPECT_TRUE(accepts<psc_event>(80));
}

}  // namespace
}  // namespace pscd::api
