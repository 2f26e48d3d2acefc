#include "fastpath/worker/stages/pipeline.hpp"

#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

// The packet here is the list of the stages that it has met.
template <char Name>
struct Passes {
  static Verdict run(StageContext&, std::string& packet) {
    packet += Name;
    return packet.starts_with('!') ? Verdict::drop(Drop::too_long) : Verdict::next();
  }
};
struct ForNumbered : Passes<'n'> {
  static bool configure(std::uint32_t, const ServiceSpec& spec) { return spec.sequencing; }
};
struct ForTagged : Passes<'t'> {
  static bool configure(std::uint32_t, const ServiceSpec& spec) { return !spec.vlan.is_rest(); }
};
struct Takes {
  static Verdict run(StageContext&, std::string& packet) {
    packet += 'z';
    return Verdict::taken();
  }
};

class Stages : public Rig {
 protected:
  Stages() { build(1, 0); }
  std::string met_by(std::string packet) {
    Recorder events;
    merge::MergeTable merges(0, 0, events);
    StageContext context{0, tables, workers[0]->shard(), {}, merges, SlowPathInbox(false)};
    pipeline.for_burst([&](const auto& stages) { stages(context, packet); });
    return packet;
  }

  Pipeline<Passes<'a'>, ForNumbered, ForTagged, Takes> pipeline;
};

TEST_F(Stages, AnOptionalOneRunsOnlyWhileAServiceNeedsIt) {
  EXPECT_EQ(met_by(""), "az");
  pipeline.configure(0, {.vlan = 1});
  EXPECT_EQ(met_by(""), "atz");
  pipeline.configure(1, {.vlan = 2, .sequencing = true});
  EXPECT_EQ(met_by(""), "antz");
  pipeline.configure(0, {});
  EXPECT_EQ(met_by(""), "antz");
  pipeline.configure(1, {.sequencing = true});
  EXPECT_EQ(met_by(""), "anz");
  pipeline.configure(1, {});
  EXPECT_EQ(met_by(""), "az");
}

TEST_F(Stages, ADroppedFrameMeetsNoLaterOne) { EXPECT_EQ(met_by("!"), "!a"); }

}  // namespace
}  // namespace pscd::test
