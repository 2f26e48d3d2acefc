#include "base/fault_barrier.hpp"

#include "tests/base/captured_log.hpp"

namespace pscd {
namespace {

class Faults : public test::CapturedLog {
 protected:
  static void fail() { throw std::runtime_error("no answer"); }

  static inline Instant now;
  FaultBarrier barrier{"the job", [] { return now; }};
};

TEST_F(Faults, ThatLastAreLoggedEveryTenSeconds) {
  for (int turn = 0; turn < 2500; ++turn, now += 10ms) EXPECT_FALSE(barrier.attempt(fail));
  for (int turn = 0; turn < 2; ++turn) EXPECT_TRUE(barrier.attempt([] {}));
  EXPECT_EQ(log.str(),
            "the job failed: no answer\nthe job failed 1000 more times: no answer\n"
            "the job failed 1000 more times: no answer\nthe job works again\n");
}

TEST_F(Faults, ThatComeAndGoDoNotFloodTheLog) {
  for (int turn = 0; turn < 900; ++turn, now += 10ms) {
    barrier.attempt([] { throw std::bad_alloc(); });
    barrier.attempt([] {});
  }
  EXPECT_EQ(log.str(), "the job failed: out of memory\nthe job works again\n");
}

TEST_F(Faults, ThatTakeLongAreFollowedByAsLongARest) {
  barrier.attempt([] {
    now += 2s;
    fail();
  });
  now += 1999ms;
  EXPECT_FALSE(barrier.attempt_if_rested([] { ADD_FAILURE(); }));
  now += 1ms;
  EXPECT_TRUE(barrier.attempt_if_rested([] {}));
}

}  // namespace
}  // namespace pscd
