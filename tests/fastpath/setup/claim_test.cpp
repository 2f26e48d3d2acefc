#include "fastpath/setup/host/claim.hpp"

#include <gtest/gtest.h>

#include <thread>

namespace pscd::fastpath {
namespace {

TEST(Claim, IsNotLentDuringACallOfTheHosts) {
  Claim claim;
  claim.lock();
  EXPECT_FALSE(claim.borrow([] { ADD_FAILURE(); }));
  claim.unlock();
  EXPECT_TRUE(claim.borrow([] {}));
}

TEST(Claim, AHostThatWakesGoesBeforeTheNextLoan) {
  Claim claim;
  std::atomic<bool> asked_again = false;
  std::thread host;
  ASSERT_TRUE(claim.borrow([&] {
    host = std::thread([&] {
      claim.lock();
      while (!asked_again) std::this_thread::yield();
      claim.unlock();
    });
    while (!claim.is_wanted_back()) std::this_thread::yield();
  }));
  EXPECT_FALSE(claim.borrow([] {}));
  asked_again = true;
  host.join();
}

}  // namespace
}  // namespace pscd::fastpath
