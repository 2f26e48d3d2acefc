#include "engine/describe.hpp"

#include <gtest/gtest.h>

#include <set>

#include "tests/engine/support.hpp"

namespace pscd::test {
namespace {

using psc::Input;
using psc::Path;

std::string said(const decltype(Event::what)& what) { return describe(Event{start, 0, what}); }

TEST(Describe, ASwitchoverGivesItsCauseAndTimes) {
  EXPECT_EQ(said(SwitchedOver{start - 100ms,
                              start + 1500us,
                              Path::protection,
                              {Input::SF_W},
                              {Defect::loss_of_continuity, Defect::carrier_loss}}),
            "switched to protection for local SF-W (signal fail on working): loss-of-continuity, "
            "carrier-loss; detected 100ms before, confirmed by the far end 1.5ms after");
  EXPECT_EQ(
      said(SwitchedOver{start, never, Path::working, {Input::LO, true}, {}}),
      "switched to working for remote LO (lockout of protection); not confirmed by the far end");
}

TEST(Describe, TheOtherEvents) {
  EXPECT_EQ(said(StateChanged{psc::State::N, psc::State::PF_W_L, {wire::Request::SF, 1, 1}}),
            "normal -> protfailSFWlocal, sending SF(1,1)");
  EXPECT_EQ(said(AlarmChanged{psc::Alarm::path_mismatch, true}),
            "alarm pathConfigMismatch raised: PSC arrives on the working path");
  EXPECT_EQ(said(AlarmChanged{psc::Alarm::timeout, false}), "alarm fopTimeout cleared");
  EXPECT_EQ(said(DefectChanged{Defect::misconnectivity, true}), "mis-connectivity raised");
  EXPECT_EQ(said(SessionChanged{wire::BfdState::down, wire::Diagnostic::neighbor_down}),
            "continuity check down, at the far end's word");
  EXPECT_EQ(said(SessionChanged{wire::BfdState::init, wire::Diagnostic::neighbor_down}),
            "continuity check init");
  EXPECT_NE(said(MeasurementStopped{wire::Channel::loss, 0x13}).find("code 19"), std::string::npos);
  EXPECT_EQ(said(MeasurementStopped{wire::Channel::delay, std::nullopt}),
            "the far end does not answer delay queries");
}

TEST(Describe, EachVerdictHasWordsOfItsOwn) {
  using Kind = psc::Verdict::Kind;
  std::set<std::string> texts{""};
  for (std::size_t kind = 0; kind <= ordinal(Kind::disabled); ++kind) {
    EXPECT_TRUE(texts.insert(describe(psc::Verdict{static_cast<Kind>(kind)})).second) << kind;
  }
  EXPECT_EQ(describe(psc::Verdict{Kind::outranked, {Input::FS, true}}),
            "outranked by remote FS (forced switch)");
}

TEST(Describe, AnEventIsAboutADomainOrAnLsp) {
  for (const Event& event :
       {Event{start, 0, StateChanged{}}, {start, 0, SwitchedOver{}}, {start, 0, AlarmChanged{}}}) {
    EXPECT_TRUE(is_about_domain(event));
  }
  for (const Event& event : {Event{start, 0, DefectChanged{}},
                             {start, 0, SessionChanged{}},
                             {start, 0, MeasurementStopped{}}}) {
    EXPECT_FALSE(is_about_domain(event));
  }
}

}  // namespace
}  // namespace pscd::test
