#include "fastpath/ports/memif/settings.hpp"

#include <gmock/gmock.h>

namespace pscd::fastpath::memif {
namespace {

TEST(MemifSettings, HaveTheDriversDefaultsAndItsOlderNames) {
  const Settings plain("net_memif0", 1500);
  EXPECT_EQ(plain.device, "net_memif0,bsize=2048");
  EXPECT_EQ(plain.socket, "/run/memif.sock");
  EXPECT_TRUE(plain.abstract && !plain.server && plain.id == 0);
  const Settings full("net_memif0,role=master,socket-abstract=no,socket=/run/w,id=7", 9000);
  EXPECT_THAT(full.device, testing::EndsWith(",bsize=16384"));
  EXPECT_EQ(full.socket, "/run/w");
  EXPECT_TRUE(!full.abstract && full.server && full.id == 7);
}

TEST(MemifSettings, WhatTheDriverWouldRefuseOrMisreadIsRefusedByName) {
  for (const auto& [arguments, reason] : std::vector<std::pair<std::string, std::string>>{
           {"role=server,sokcet=w", "\"sokcet\" is unknown"},
           {"id=1,id=2", "\"id\" is unknown or repeated"},
           {"secret", "\"secret\" needs a value"},
           {"role=boss", "role must be server or client"},
           {"socket-abstract=0", "must be yes or no"},
           {"id=-1", "id must be from 0"},
           {"rsize=15", "rsize must be from 1 to 14"},
           {"bsize=2k", "bsize must be from"},
           {"bsize=1517", "needs a bsize of 1518"},
           {"socket=" + std::string(107, 'w'), "too long"},
           {"socket-abstract=no,socket=w", "must be absolute"}}) {
    const std::string device = "net_memif0," + arguments;
    EXPECT_THAT([&] { return Settings(device, 1500); },
                testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr(reason)));
  }
}

}  // namespace
}  // namespace pscd::fastpath::memif
