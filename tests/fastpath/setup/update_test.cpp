// Prepare, then commit: whatever fails in prepare changes nothing, and commit cannot fail.
#include <bitset>
#include <thread>

#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/dataplane.hpp"
#include "tests/base/failing_new.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {
namespace {

constexpr std::uint32_t label_limit = 512;

// A port that reserves something for each change, and can refuse to.
struct ReservingPort final : Port {
  ReservingPort() {
    queues.tx.push_back(std::make_unique<HandoffRing>());
    pool = test::pool();
  }
  std::shared_ptr<void> reserve() const {
    if (refuses) throw std::runtime_error("the device refuses");
    return reservations;
  }
  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit([this, client, held = reserve()] { state.client = client; });
  }
  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override {
    return at_commit([this, changes, held = reserve()] {
      for (const wire::Label label : changes.released) labels.reset(ordinal(label));
      for (const auto& claim : changes.claimed) labels.set(ordinal(claim.label));
    });
  }

  bool refuses = false;
  std::shared_ptr<void> reservations = std::make_shared<int>();  // each one holds a copy
  std::bitset<label_limit> labels;
};

// Two workers, which make a pass whenever the slow path waits for them, while they have any left.
struct SteppedBackend final : Backend {
  SteppedBackend() {
    stall_limit = 1ms;
    for (int i = 0; i < 4; ++i) ports.push_back(std::make_unique<ReservingPort>());
    wiring.emplace(ports, tables, 2);
    for (std::size_t number = 0; number < 2; ++number)
      workers.push_back(&own.emplace_back(wiring->of_worker(number), PollMode::busy, start));
  }
  void wait_for(Worker& worker) override {
    if (passes_left == 0) return;
    --passes_left;
    worker.pass([] { return start; });
    if (after_pass) after_pass(worker);
  }
  void wake() {
    passes_left = SIZE_MAX;
    for (Worker* worker : workers) wait_for(*worker);
  }

  std::optional<Wiring> wiring;
  std::deque<Worker> own;
  std::size_t passes_left = SIZE_MAX;
  std::function<void(Worker&)> after_pass;
};

// A domain with the labels `first` and `first + 1` on ports 0 and 1, and a service with the next.
Update domain_at(Place place, std::uint32_t first, PortId client_port) {
  Update update;
  const std::array lsps{2 * place.slot, 2 * place.slot + 1};
  for (const PortId port : {PortId{0}, PortId{1}}) {
    update.lsps.push_back(
        {{place.worker, lsps[port]},
         {.port = port, .in_label = wire::Label{first + port}, .cc_interval = std::nullopt}});
  }
  update.domains.push_back({place, {{}, lsps}});
  update.services.push_back({place, {place.slot, lsps, client_port, 7, wire::Label{first + 2}}});
  return update;
}

// Replaces the domain on worker 0 by one on worker 1, which takes over one label, and whose service
// is on another port.
Update replacement() {
  Update update = domain_at({1, 0}, 21, 3);
  update.lsps[0].config.port = 1;
  update.lsps[1].config = {.port = 0, .in_label = wire::Label{30}, .cc_interval = std::nullopt};
  update.removed_lsps = {{0, 0}, {0, 1}};
  update.removed_domains = update.removed_services = {{0, 0}};
  update.lsps[0].carried = {Defect::indicated_fail};
  return update;
}

const std::string before =
    "20:lsp@0 21:lsp@0 22:service@0 port0[ 20 ] port1[ 21 ] port2[ client vlan@0 ] port3[ ] ";
const std::string after =
    "21:lsp@1 23:service@1 30:lsp@1 port0[ 30 ] port1[ 21 ] port2[ ] port3[ client vlan@1 ] ";

struct Node {
  Node() { dataplane.commit(dataplane.prepare(domain_at({0, 0}, 20, 2))); }
  ReservingPort& port(std::size_t id) const {
    return static_cast<ReservingPort&>(*backend->ports[id]);
  }

  // All that decides where a frame goes.
  std::string tables() const {
    std::string text;
    const auto at = [](Action action) { return '@' + std::to_string(action.worker()) + ' '; };
    for (std::uint32_t label = 0; label < label_limit; ++label) {
      const Action action = backend->tables.by_label(wire::Label{label});
      if (action.kind() == Action::none) continue;
      text += std::to_string(label) + (action.kind() == Action::terminate ? ":lsp" : ":service") +
              at(action);
    }
    for (PortId id = 0; id < 4; ++id) {
      text += "port" + std::to_string(id) + (port(id).state.client ? "[ client " : "[ ");
      for (std::size_t label = 0; label < label_limit; ++label) {
        if (port(id).labels[label]) text += std::to_string(label) + ' ';
      }
      if (const Action action = backend->tables.by_vlan(id, 7); action.kind() != Action::none)
        text += "vlan" + at(action);
      text += "] ";
    }
    return text;
  }
  long reservations() const {
    long sum = 0;
    for (std::size_t id = 0; id < 4; ++id) sum += port(id).reservations.use_count() - 1;
    return sum;
  }
  std::uint64_t passes() const { return dataplane.passes(0) + dataplane.passes(1); }

  SteppedBackend* backend = new SteppedBackend;
  Dataplane dataplane{std::unique_ptr<Backend>(backend)};
};

class Updates : public testing::Test, protected Node {
 protected:
  void expect_unchanged() {
    EXPECT_EQ(tables(), before);
    EXPECT_EQ(reservations(), 0);
    EXPECT_TRUE(dataplane.resume());
    EXPECT_EQ(passes(), passes_before) << "a worker was given a job";
  }
  void expect_that_it_can_still_be_made() {
    dataplane.commit(dataplane.prepare(replacement()));
    EXPECT_EQ(tables(), after);
    EXPECT_EQ(reservations(), 0);
    EXPECT_TRUE(dataplane.lsps(std::array{Place{1, 0}})[0].defects.has(Defect::indicated_fail));
  }

  std::uint64_t passes_before = passes();
};

TEST_F(Updates, OneThatIsPreparedAndDroppedChangesNothing) {
  {
    const PreparedUpdate prepared = dataplane.prepare(replacement());
    EXPECT_EQ(tables(), before);
    EXPECT_EQ(reservations(), 4);
  }
  expect_unchanged();
  expect_that_it_can_still_be_made();
}

TEST_F(Updates, WhicheverAllocationFailsNothingChanges) {
  std::size_t failures = 0;
  for (bool failed = true; failed; failures += failed) {
    Update update = replacement();
    allocations_until_failure = failures + 1;
    try {
      dataplane.prepare(std::move(update));
      failed = false;
    } catch (const std::bad_alloc&) {
      failed = true;
    }
    allocations_until_failure = 0;
    expect_unchanged();
  }
  EXPECT_GT(failures, 30U);
  expect_that_it_can_still_be_made();
}

TEST_F(Updates, WhicheverPortRefusesNothingChanges) {
  for (std::size_t id = 0; id < 4; ++id) {
    port(id).refuses = true;
    EXPECT_THROW(dataplane.prepare(replacement()), std::runtime_error);
    port(id).refuses = false;
    expect_unchanged();
  }
  expect_that_it_can_still_be_made();
}

TEST_F(Updates, AWorkerIsNotBlamedForTimeThatPassedBeforeItWasWaitedFor) {
  Worker& worker = *backend->workers[0];
  const std::uint64_t passes = worker.passes();
  const auto done = [&] {
    std::this_thread::sleep_for(2 * backend->stall_limit);  // as if this thread lost its core
    return worker.passes() > passes;
  };
  EXPECT_TRUE(
      StallWatch().wait(worker, backend->stall_limit, done, [&] { backend->wait_for(worker); }));
}

TEST_F(Updates, OneCanBePreparedWhileAnotherWaitsForAStuckWorker) {
  backend->passes_left = 0;
  dataplane.commit(dataplane.prepare(replacement()));
  Update back = domain_at({0, 0}, 20, 2);
  back.removed_lsps = {{1, 0}, {1, 1}};
  back.removed_domains = back.removed_services = {{1, 0}};
  dataplane.commit(dataplane.prepare(back));
  EXPECT_FALSE(dataplane.resume());
  backend->wake();
  EXPECT_TRUE(dataplane.resume());
  EXPECT_EQ(tables(), before);
  EXPECT_EQ(reservations(), 0);
}

// The workers' steps run on this thread, so their allocations would be counted too.
TEST(ACommit, AllocatesNothingWhereverAWorkerSticks) {
  std::size_t passes = 0;
  for (bool stuck = true; stuck; ++passes) {
    Node node;
    PreparedUpdate prepared = node.dataplane.prepare(replacement());
    node.backend->passes_left = passes;
    allocations_until_failure = SIZE_MAX;
    node.dataplane.commit(std::move(prepared));
    stuck = !node.dataplane.resume();
    node.backend->wake();
    const bool finished = node.dataplane.resume();
    EXPECT_EQ(std::exchange(allocations_until_failure, 0), SIZE_MAX);
    EXPECT_TRUE(finished);
    EXPECT_EQ(node.tables(), after);
  }
  EXPECT_GT(passes, 5U);
}

// Worker 1 gets more domains than it can put in one pass, as after a restart. The far end has been
// running all along, and answers each LSP as soon as its label is known.
class AFarEndThatAnswersAtOnce : public testing::Test, protected Node {
 protected:
  static constexpr std::uint32_t domains = 100;

  AFarEndThatAnswersAtOnce() {
    for (std::uint32_t slot = 0; slot < domains; ++slot) {
      Update one = domain_at({1, slot}, 100 + 3 * slot, 3);
      for (auto& lsp : one.lsps) {
        lsp.config.cc_interval = 3300us;
        update.lsps.push_back(lsp);
      }
      one.domains[0].config.remembered = psc::Path::protection;
      update.domains.push_back(one.domains[0]);
    }
  }

  // The far end sends `message` once for each domain, when protection has come up.
  void commit_against(wire::Message message) {
    std::vector<bool> answered(update.lsps.size());
    backend->after_pass = [&](Worker& worker) {
      for (const auto& [place, lsp, carried, in_transit] : update.lsps) {
        if (answered[place.slot] || backend->tables.by_label(lsp.in_label).kind() == Action::none)
          continue;
        answered[place.slot] = true;
        const auto deliver = [&, slot = place.slot, port = lsp.port](wire::Channel channel,
                                                                     const auto& packet) {
          Buffer bytes(64);
          wire::encode(packet, bytes.data());
          EXPECT_EQ(worker.shard().receive(slot, port, channel, bytes, start), Drop::none);
        };
        deliver(wire::Channel::continuity,
                wire::Bfd{.state = wire::BfdState::init,
                          .my_discriminator = 9,
                          .your_discriminator = static_cast<std::uint32_t>(lsp.in_label),
                          .desired_tx_us = 1'000'000,
                          .required_rx_us = 1'000'000});
        if (lsp.port == 1)
          deliver(wire::Channel::psc, wire::Psc{message, psc::ProtectionType::one_to_one, true});
      }
    };
    dataplane.commit(dataplane.prepare(update));
    backend->after_pass = nullptr;
  }
  psc::DomainStatus status(std::uint32_t slot) const {
    return backend->workers[1]->shard().domain_status(slot);
  }

  Update update;
};

TEST_F(AFarEndThatAnswersAtOnce, FindsEachDomainWaitingToRestore) {
  commit_against({wire::Request::NR, 0, 1});
  for (std::uint32_t slot = 0; slot < domains; ++slot) {
    ASSERT_EQ(status(slot).wtr_ends, start + 5min) << slot;
    ASSERT_EQ(status(slot).sent, (wire::Message{wire::Request::WTR, 0, 1})) << slot;
  }
}

TEST_F(AFarEndThatAnswersAtOnce, HasItsFirstMessageObeyed) {
  commit_against({wire::Request::LO, 0, 0});
  for (std::uint32_t slot = 0; slot < domains; ++slot)
    ASSERT_EQ(status(slot).state, psc::State::UA_LO_R) << slot;
}

TEST_F(AFarEndThatAnswersAtOnce, DoesNotDrawTrafficToAPathWithAnIndicatedFailure) {
  for (const auto& domain : update.domains)
    update.lsps[domain.config.lsps[0]].carried = {Defect::indicated_fail};
  commit_against({wire::Request::NR, 0, 0});
  for (std::uint32_t slot = 0; slot < domains; ++slot) {
    ASSERT_EQ(status(slot).state, psc::State::PF_W_L) << slot;
    ASSERT_EQ(status(slot).switchovers, 0U) << slot;
  }
}

TEST(VlanEntries, OneThatPassesToAnotherServiceNeverFallsToTheRestOfThePort) {
  Node node;
  Update rest = domain_at({0, 1}, 40, 2);
  rest.services[0].config.vlan = {};
  node.dataplane.commit(node.dataplane.prepare(rest));
  const Buffer frame = hex("020000000002 020000000001 81000007 88b5");
  const auto owner = [&] { return node.backend->tables.by_tags(2, frame); };
  const Action of_the_rest(Action::service, {0, 1});

  int passes = 0;
  node.backend->after_pass = [&](Worker&) { passes += owner() != of_the_rest ? 1 : 1000; };
  Update move = domain_at({1, 0}, 50, 2);
  move.removed_services = {{0, 0}};
  node.dataplane.commit(node.dataplane.prepare(move));
  EXPECT_TRUE(passes > 0 && passes < 1000) << passes;
  EXPECT_EQ(owner(), Action(Action::service, {1, 0}));

  node.backend->after_pass = nullptr;
  Update removal;
  removal.removed_services = {{1, 0}};
  node.dataplane.commit(node.dataplane.prepare(removal));
  EXPECT_EQ(owner(), of_the_rest);
}

}  // namespace
}  // namespace pscd::test
