#pragma once

#include <gmock/gmock.h>
#include <spdlog/sinks/ostream_sink.h>

#include <sstream>

#include "base/logger.hpp"

namespace pscd::test {

class CapturedLog : public testing::Test {
 protected:
  CapturedLog() {
    logger().sinks().push_back(std::make_shared<spdlog::sinks::ostream_sink_st>(log));
    logger().sinks().back()->set_pattern("%v");
  }
  ~CapturedLog() override { logger().sinks().pop_back(); }

  std::ostringstream log;
};

}  // namespace pscd::test
