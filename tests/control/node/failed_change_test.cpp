// Whatever step of a change fails, the change is made whole or not at all.
#include <gmock/gmock.h>

#include <fstream>

#include "control/assembly.hpp"
#include "control/node/provision.hpp"
#include "tests/base/failing_new.hpp"
#include "tests/control/node/rationed_workers.hpp"
#include "tests/control/store_support.hpp"
#include "tests/control/support.hpp"

namespace pscd::control {
namespace {

using test::allocations_until_failure;

// The rows, who uses each, what is reserved on it, and who holds each label.
std::string all_of(const Model& model) {
  std::string text;
  for (const Kind kind : schema().kinds()) {
    for (const Row* row : model.all(kind)) {
      text += to_store_text(*model.find(row->kind, row->name));
      text += std::to_string(model.reserved(*row));
      for (const Kind user_kind :
           {kind_of<config::Lsp>, kind_of<config::Domain>, kind_of<config::Service>}) {
        for (const Row* user : model.users(*row, user_kind)) text += user ? user->name : "gone";
      }
    }
  }
  for (const std::uint32_t label : {1001U, 1003U, 2001U, 5001U, 77U}) {
    const Row* holder = model.holder(space::in_label, label);
    text += holder != nullptr ? holder->name : "free";
  }
  return text;
}

TEST(OutOfMemory, WhileAReloadIsCheckedChangesNothing) {
  std::string changed = test::valid + "bandwidth = '1G'\n" +
                        "[[lsp]]\nname = 'new'\nport = 'w'\nin_label = 77\nout_label = 77\n"
                        "[[lsp]]\nname = 'more'\nport = 'p'\nin_label = 78\nout_label = 78\n"
                        "[[domain]]\nname = 'silver'\nworking = 'new'\nprotection = 'more'\n";
  changed.replace(changed.find("1001"), 4, "1003");
  std::size_t failures = 0;
  for (bool reached = true; reached; failures += reached) {
    const auto loaded = test::loaded_from(test::valid);
    const std::string before = all_of(loaded->model);
    {
      auto reading = config::Reading::of_text(schema(), changed, "f");
      Transaction change(loaded->model);
      allocations_until_failure = failures + 1;
      try {
        stage_reload(reading, change);
      } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the model is what counts
      }
      reached = std::exchange(allocations_until_failure, 0) == 0;
    }
    ASSERT_EQ(all_of(loaded->model), before) << "allocation " << failures + 1;
  }
  EXPECT_GT(failures, 50);
}

// A running node with two workers and a store, and a domain "silver" that is stored and forced.
struct StoredNode : test::StateFolder {
  static std::string lsp(const std::string& name, int label) {
    return fmt::format(
        "[[lsp]]\nname = '{0}'\nport = '{1}'\nin_label = {2}\nout_label = {2}\ncc_interval = "
        "'off'\n",
        name, name[0], label);
  }
  static inline const std::string text =
      test::valid + lsp("w2", 20) + lsp("p2", 21) + lsp("w3", 30) + lsp("p3", 31);

  StoredNode() {
    provision(node, kind_of<config::Domain>, "silver", {{"working", "w2"}, {"protection", "p2"}},
              true, "a test");
    running.protection.command(node.model().require<config::Domain>("silver"), psc::Command::force);
    running.protection.placement().indicate(node.model().require<config::Lsp>("p3"),
                                            Defect::indicated_fail, true);
    // It changes a label and a VLAN, adds an LSP, and makes a domain for which "p3" moves.
    std::string next =
        text + lsp("w4", 77) + "[[domain]]\nname = 'bronze'\nworking = 'w3'\nprotection = 'p3'\n";
    next.replace(next.find("1001"), 4, "1003");
    next.replace(next.find("vlan = 100"), 10, "vlan = 200\nbandwidth = '1G'");
    std::ofstream(folder + "/next.toml") << next;
  }

  // The model, what the workers hold and where, and what a restart would find.
  std::string state() {
    node.tick(true);
    std::string all = all_of(node.model());
    auto& placement = running.protection.placement();
    const auto place = [&](const Row& row) {
      return fmt::format("\n{} at {}.{} ", row.name, placement.place(row)->worker,
                         placement.place(row)->slot);
    };
    for (const auto* each : node.model().all<config::Lsp>())
      all += place(*each) +
             (placement.status_of(*each).defects.has(Defect::indicated_fail) ? "failed" : "");
    for (const auto* each : node.model().all<config::Domain>())
      all += place(*each) + std::to_string(ordinal(placement.status_of(*each).command));
    for (const std::uint32_t label : {20U, 21U, 30U, 31U, 77U, 1001U, 1003U, 5001U}) {
      const fastpath::Action action = workers->tables.by_label(wire::Label{label});
      all += fmt::format("\nlabel {}: {} {}.{}", label, ordinal(action.kind()), action.worker(),
                         action.slot());
    }
    const StoreContents stored = contents(true);
    for (const auto& [row, base] : stored.rows) all += to_store_text(*row);
    for (const auto& [row, index] : stored.indexes)
      all += fmt::format("\n{} {}", row.second, index);
    for (const auto& [name, orders] : stored.orders) all += "\norders for " + name;
    return all;
  }

  test::RationedWorkers* workers = new test::RationedWorkers;
  fastpath::Dataplane dataplane{std::unique_ptr<fastpath::Backend>(workers)};
  Assembly running{test::startup_from(text, folder), dataplane, folder + "/next.toml"};
  Node& node = running.node;
};

class AChange : public testing::TestWithParam<void (*)(Node&)> {
 protected:
  static std::string state_after_success() {
    StoredNode fresh;
    GetParam()(fresh.node);
    return fresh.state();
  }

  StoredNode rig;
  const std::string before = rig.state();
};

// One node takes every refusal, so anything that one leaves behind shows in the end.
TEST_P(AChange, ThatRunsOutOfMemoryAtAnyPointIsRefusedWithNothingChangedOrIsMadeWhole) {
  const std::string after = state_after_success();
  ASSERT_NE(after, before);
  std::size_t refusals = 0;
  for (bool refused = true; refused; refusals += refused) {
    allocations_until_failure = refusals + 1;
    try {
      GetParam()(rig.node);
      refused = false;
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the state is what counts
    }
    allocations_until_failure = 0;
    ASSERT_EQ(rig.state(), refused ? before : after) << "allocation " << refusals + 1;
  }
  EXPECT_GT(refusals, 20);
}

// Once the store has been written, a failure can cost a line of the log and nothing more.
TEST_P(AChange, ThatRunsOutOfMemoryOnceItIsStoredIsMadeWhole) {
  struct Trigger final : Participant {
    void commit(const Change&) noexcept override { allocations_until_failure = count; }
    std::size_t count = 1;
  } trigger;
  const std::string after = state_after_success();
  for (bool reached = true; reached; ++trigger.count) {
    StoredNode fresh;
    fresh.node.join(trigger);
    GetParam()(fresh.node);
    reached = std::exchange(allocations_until_failure, 0) == 0;
    ASSERT_EQ(fresh.state(), after) << "allocation " << trigger.count;
    trigger.count += trigger.count / 2;  // a node takes long to make
  }
}

TEST_P(AChange, ThatAFeatureTheDiskOrAWorkerRefusesChangesNothingAndCanBeMadeLater) {
  struct Objector final : Participant {
    void prepare(Change&) override { throw Refusal("no"); }
  } objector;
  rig.node.join(objector);
  EXPECT_THROW(GetParam()(rig.node), Refusal);
  rig.node.leave(objector);
  EXPECT_EQ(rig.state(), before);
  {
    const test::FullDisk full;
    EXPECT_THROW(GetParam()(rig.node), Refusal);
  }
  EXPECT_EQ(rig.state(), before);
  rig.workers->passes_left[1] = 0;
  EXPECT_THROW(GetParam()(rig.node), fastpath::WorkerStuck);
  rig.workers->wake(1);
  EXPECT_EQ(rig.state(), before);
  GetParam()(rig.node);
  EXPECT_EQ(rig.state(), state_after_success());
}

void by_reload(Node& node) { reload(node, false); }
void by_rename(Node& node) {
  provision(node, kind_of<config::Domain>, "silver", {{"name", "tin"}}, false, "a test");
}
void by_removal(Node& node) { remove_row(node, kind_of<config::Domain>, "silver", "a test"); }
INSTANTIATE_TEST_SUITE_P(Each, AChange, testing::Values(by_reload, by_rename, by_removal));

TEST(OutOfMemory, WhileAFileIsReadIsAnException) {
  test::loaded_from(test::valid);  // the tables of keys are made at first use
  std::size_t failures = 0;
  for (bool reached = true; reached; failures += reached) {
    allocations_until_failure = failures + 1;
    std::optional<config::Reading> reading;
    try {
      reading = config::Reading::of_text(schema(), test::valid, "f");
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): there is then no reading
    }
    reached = std::exchange(allocations_until_failure, 0) == 0;
    // No row may go missing in silence, or a reload would remove it.
    if (reading && reading->errors().empty()) {
      ASSERT_EQ(reading->rows().size(), 9) << "allocation " << failures + 1;
    }
  }
  EXPECT_GT(failures, 100);
}

}  // namespace
}  // namespace pscd::control
