#include "control/node.hpp"

#include <gmock/gmock.h>

#include "fastpath/hosted.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

// A worker in a storm: each event that the slow path takes is followed by another.
class Storm final : public Observer {
 public:
  explicit Storm(Node& node) : node_(node) {}

  void flap(std::size_t times) {
    const auto& spare = node_.model().require<config::Lsp>("spare");
    while (times-- > 0) node_.deployment().indicate(spare, Defect::indicated_fail, on_ = !on_);
  }
  void on_events(std::span<const Event> events) override {
    taken += events.size();
    if (taken < 100'000) flap(events.size());
  }

  std::size_t taken = 0;

 private:
  Node& node_;
  bool on_ = false;
};

TEST(RunningNode, CatchingUpEndsThoughEventsKeepComing) {
  fastpath::Dataplane dataplane(std::make_unique<fastpath::Hosted>(
      std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1));
  const std::string spare = "[[lsp]]\nname = 'spare'\nport = 'w'\nin_label = 77\nout_label = 77\n";
  Node node(test::loaded_from(test::valid + spare), Store(""), dataplane, "");
  node.catch_up();

  Storm storm(node);
  node.add_observer(storm);
  storm.flap(1000);
  node.catch_up();
  EXPECT_EQ(storm.taken, 1000);
  node.catch_up();
  EXPECT_EQ(storm.taken, 2000);
}

}  // namespace
}  // namespace pscd::control
