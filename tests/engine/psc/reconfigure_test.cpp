// Changes to the configuration of a running domain.
#include <gtest/gtest.h>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Mode;
using psc::Path;

TEST(Reconfigure, ADisabledDomainKeepsItsPathThroughAChangeOfMode) {
  const struct {
    Mode from, to;
    const char* before;
    const char* while_disabled;
    Path held, once_enabled;
  } cases[] = {{Mode::psc, Mode::aps, "", "+SF-W", Path::working, Path::protection},
               {Mode::aps, Mode::psc, "", "+SF-W", Path::working, Path::protection},
               {Mode::psc, Mode::aps, "FS", "+SF-P", Path::protection, Path::working},
               {Mode::psc, Mode::aps, "LO", "+SF-W", Path::working, Path::working}};
  for (const auto& each : cases) {
    SCOPED_TRACE(std::string(each.before) + each.while_disabled);
    auto wanted = config(each.from);
    End end(wanted);
    end.run(each.before);
    wanted.enabled = false;
    end.domain.reconfigure(wanted, end.now);
    end.run(each.while_disabled);
    wanted.mode = each.to;
    end.domain.reconfigure(wanted, end.now);
    EXPECT_EQ(end.selector(), each.held);
    wanted.enabled = true;
    end.domain.reconfigure(wanted, end.now);
    EXPECT_EQ(end.selector(), each.once_enabled);
  }
}

TEST(Reconfigure, ATimeoutOutlastsAChangeThatHasNoBearingOnIt) {
  auto wanted = config(Mode::aps);
  End end(wanted);
  end.run("17500ms +SF-W");
  wanted.wait_to_restore += 1s;
  end.domain.reconfigure(wanted, end.now);
  EXPECT_EQ(end.alarms(), psc::Alarms{psc::Alarm::timeout});
  EXPECT_EQ(end.selector(), Path::working);
  wanted.continual_interval = 20s;
  end.domain.reconfigure(wanted, end.now);
  EXPECT_TRUE(end.alarms().empty());
}

}  // namespace
}  // namespace pscd::test
