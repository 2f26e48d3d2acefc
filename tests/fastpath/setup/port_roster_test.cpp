// Ports that come and go while the workers run, with the real opener and stand-ins for devices.
#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/dataplane.hpp"
#include "fastpath/setup/port_opener.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

// The devices of a host, by name. Only one port can have a device at a time.
class Devices {
 public:
  struct Device final : Port {
    Device() {
      for (int i = 0; i < 2; ++i) queues.rx.emplace_back(data = new FakeQueue);
      queues.oam_rx.reset(oam = new FakeQueue);
      queues.tx.emplace_back(out = new FakeQueue);
      features.oam_rx = "flow";
      features.oam_rule = "mac";
      pool = test::pool();
      state.mtu = 1530;
      state.set_link(true);
    }
    std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override {
      return at_commit([this, changes] { labels += changes.claimed.size(); });
    }
    void add_early_drops(PortCounters& counters) override { counters.drop(Drop::rx_full, 5); }

    FakeQueue* data = nullptr;
    FakeQueue* oam = nullptr;
    FakeQueue* out = nullptr;
    std::size_t labels = 0;
  };

  void plug(const std::string& name) {
    const std::lock_guard lock(mutex_);
    present_[name];
  }
  Device* find(const std::string& name) {
    const std::lock_guard lock(mutex_);
    return present_.at(name).lock().get();
  }
  PortSource::Attempt open(const PortSpec& spec) {
    const std::lock_guard lock(mutex_);
    const auto found = present_.find(spec.device);
    if (found == present_.end()) return {.reason = std::string(absence) + spec.device};
    EXPECT_TRUE(found->second.expired()) << spec.device << " is opened while it is open";
    const auto port = std::make_shared<Device>();
    port->oam_mac = spec.oam_mac;
    found->second = port;
    return {port};
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<Device>> present_;
};

// Two workers, which make a pass whenever the slow path waits for them, unless one is stuck.
struct ChangingBackend final : Backend {
  ChangingBackend() {
    stall_limit = 1ms;
    port_source = &opener;
    for (std::size_t number = 0; number < 2; ++number)
      workers.push_back(&own.emplace_back(wiring.of_worker(number), PollMode::busy, now));
    opener.start();
  }
  void wait_for(Worker& worker) override {
    if (!second_is_stuck || worker.number() == 0) worker.pass([this] { return now; });
  }

  Devices devices;
  PortOpener opener{{.check = [](const PortSpec&) {},
                     .open = [this](PortId id, auto& all) { return devices.open(*all[id]); },
                     .opened = [](Port&) {},
                     .closing = [](Port&) {}},
                    {},
                    {}};
  Wiring wiring{ports, tables, 2};
  std::deque<Worker> own;
  Instant now = std::chrono::steady_clock::now() + 1h;
  bool second_is_stuck = false;
};

class Roster : public BufferTest {
 protected:
  static constexpr wire::Label label{100};
  static constexpr Place lsp{1, 0};

  static Update::Port port(PortId id, const char* device) {
    PortSpec spec;
    spec.device = device;
    return {id, spec};
  }
  void apply(Update update) {
    dataplane.commit(dataplane.prepare(std::move(update)));
    dataplane.follow_ports(20s);
  }
  void apply(std::vector<Update::Port> ports) {
    Update update;
    update.ports = std::move(ports);
    apply(std::move(update));
  }
  void add_with_an_lsp(const Update::Port& added) {
    Update update;
    update.ports = {added};
    update.lsps = {{lsp, {.port = added.id, .in_label = label, .out_label = label}}};
    apply(std::move(update));
  }
  void run(Duration time) {
    for (const Instant end = backend->now + time; backend->now < end; backend->now += 1ms) {
      for (Worker* worker : backend->workers) backend->wait_for(*worker);
    }
  }
  void await_link(PortId id) {
    for (int turn = 0; turn < 20'000 && !dataplane.link_up(id); ++turn) {
      std::this_thread::sleep_for(1ms);
      dataplane.follow_ports();
    }
    ASSERT_TRUE(dataplane.link_up(id));
  }
  bool has_carrier() {
    run(5ms);
    return !dataplane.lsps({&lsp, 1}).front().defects.has(Defect::carrier_loss);
  }
  std::uint64_t dropped(PortId id, Drop reason) {
    return dataplane.port(id).counters.drops[ordinal(reason)];
  }
  static Buffer check_frame() {
    Buffer frame = hex("01005e900000 000000000000 8847");
    frame.resize(60);
    wire::encode_channel(frame.data(), label, wire::Channel::continuity);
    return frame;
  }

  ChangingBackend* backend = new ChangingBackend;
  Devices& devices = backend->devices;
  Dataplane dataplane{std::unique_ptr<Backend>(backend)};
};

TEST_F(Roster, AnAbsentPortFailsItsLspsAtOnceAndIsTakenUpWhenItAppears) {
  add_with_an_lsp(port(7, "nic"));
  EXPECT_EQ(dataplane.why_not_open(7), "this host has no nic");
  EXPECT_FALSE(has_carrier());
  EXPECT_GT(dropped(7, Drop::link_down), 0U);

  devices.plug("nic");
  await_link(7);
  EXPECT_EQ(dataplane.why_not_open(7), "");
  EXPECT_EQ(devices.find("nic")->labels, 1U);
  EXPECT_TRUE(has_carrier());
  EXPECT_FALSE(devices.find("nic")->out->frames.empty());
}

TEST_F(Roster, APortThatComesWithItsLspsIsNoFailureWhileItOpens) {
  devices.plug("nic");
  Update update;
  update.ports = {port(0, "nic")};
  update.lsps = {{lsp, {.in_label = label}}};
  dataplane.commit(dataplane.prepare(std::move(update)));
  EXPECT_TRUE(has_carrier());
  run(4s);
  EXPECT_FALSE(has_carrier()) << "it cannot be expected for ever";
}

TEST_F(Roster, APortThatFailsIsOpenedAgainWithItsLabelsCountersAndMute) {
  devices.plug("nic");
  add_with_an_lsp(port(3, "nic"));
  dataplane.mute(3, true);
  devices.find("nic")->fail("it was reset");
  dataplane.follow_ports();
  EXPECT_EQ(dataplane.why_not_open(3), "it was reset");
  EXPECT_FALSE(has_carrier());

  await_link(3);
  EXPECT_TRUE(has_carrier());
  EXPECT_EQ(devices.find("nic")->labels, 1U);
  EXPECT_TRUE(devices.find("nic")->state.muted);
  EXPECT_EQ(dropped(3, Drop::rx_full), 10U);
}

TEST_F(Roster, TwoPortsCanTradeTheirDevicesAndARemovedOneLeavesNothing) {
  for (const char* name : {"x", "y"}) devices.plug(name);
  apply({port(0, "x"), port(1, "y")});
  apply({port(0, "y"), port(1, "x")});
  devices.find("x")->data->frames = {check_frame()};
  run(1ms);
  EXPECT_EQ(dataplane.port(1).counters.received.frames, 1U);

  apply(std::vector{Update::Port{1, std::nullopt}});
  apply({port(1, "z")});
  EXPECT_EQ(devices.find("x"), nullptr);
  EXPECT_EQ(dataplane.port(1).counters.received.frames, 0U);
  EXPECT_EQ(dropped(1, Drop::rx_full), 0U);
}

TEST_F(Roster, APortIsNotClosedWhileAStuckWorkerHasIt) {
  for (const char* name : {"x", "y"}) devices.plug(name);
  apply({port(0, "x")});
  backend->second_is_stuck = true;
  apply({port(0, "y")});
  EXPECT_NE(devices.find("x"), nullptr);
  EXPECT_EQ(devices.find("y"), nullptr);

  backend->second_is_stuck = false;
  run(1ms);
  await_link(0);
  EXPECT_EQ(devices.find("x"), nullptr);
}

TEST_F(Roster, ARuleIsBelievedOnlyWhileTheCountersBearItOut) {
  devices.plug("nic");
  add_with_an_lsp(port(0, "nic"));
  Devices::Device& nic = *devices.find("nic");
  EXPECT_EQ(dataplane.port(0).oam_isolated, std::nullopt);
  const auto arrive = [&](FakeQueue* queue) {
    queue->frames = {check_frame()};
    run(2s);
    return dataplane.port(0);
  };
  EXPECT_EQ(arrive(nic.oam).oam_isolated, true);

  const PortStatus ignored = arrive(nic.data);
  EXPECT_EQ(ignored.oam_isolated, false);
  EXPECT_STREQ(ignored.features.oam_rx, "shared");
  EXPECT_NE(ignored.features.oam_rx_reason, "");

  const PortStatus obeyed = arrive(nic.oam);
  EXPECT_STREQ(obeyed.features.oam_rx, "flow");
  EXPECT_EQ(obeyed.counters.oam_apart.frames, 2U);
  EXPECT_EQ(obeyed.counters.oam_shared.frames, 1U);
}

TEST_F(Roster, OamGoesToThePortsAddressForIt) {
  devices.plug("nic");
  Update::Port added = port(0, "nic");  // worker 1 has the LSP, and relays to worker 0
  added.spec->oam_mac = {3, 0, 0, 0, 0, 1};
  add_with_an_lsp(added);
  run(5ms);
  const auto& sent = devices.find("nic")->out->frames;
  ASSERT_FALSE(sent.empty());
  for (const Buffer& frame : sent) EXPECT_EQ(Buffer(&frame[0], &frame[6]), hex("030000000001"));
}

}  // namespace
}  // namespace pscd::test
