#include <gmock/gmock.h>

#include <random>

#include "control/model/row_kind.hpp"
#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace pscd::control {
namespace {

std::string file_of(const Model& model) {
  std::string text;
  for (const Kind kind : schema().kinds()) {
    for (const Row* row : model.all(kind)) text += to_toml(*row);
  }
  return text;
}

// What the model derives from its claims, by name.
std::set<std::string> relations_of(const Model& model) {
  std::set<std::string> relations;
  for (const Kind kind : {kind_of<config::Port>, kind_of<config::Lsp>, kind_of<config::Domain>,
                          kind_of<config::TeLink>}) {
    for (const Row* row : model.all(kind)) {
      EXPECT_EQ(model.holder(*kind->index_space, row->index), row);
      relations.insert(title(*row) + " reserves " + std::to_string(model.reserved(*row)));
      for (const Kind user : {kind_of<config::Lsp>, kind_of<config::Domain>,
                              kind_of<config::Service>, kind_of<config::TeLink>}) {
        for (const Row* each : model.users(*row, user))
          relations.insert(title(*each) + " uses " + title(*row));
      }
    }
  }
  return relations;
}

// Draws from few names and labels, so that rows often clash and often fit.
void random_edit(Transaction& change, std::mt19937& random) {
  const auto pick = [&](const std::string& prefix, unsigned count, unsigned from = 0) {
    return prefix + std::to_string(from + random() % count);
  };
  using Keys = std::vector<std::pair<std::string, std::string>>;
  const std::array<std::tuple<Kind, std::string, Keys>, 4> drawn{{
      {kind_of<config::Lsp>,
       pick("l", 8),
       {{"port", random() % 2 == 0 ? "w" : "p"},
        {"in_label", pick("", 30, 16)},
        {"out_label", pick("", 9, 16)}}},
      {kind_of<config::Domain>,
       pick("d", 3),
       {{"working", pick("l", 8)}, {"protection", pick("l", 8)}}},
      {kind_of<config::Service>,
       pick("s", 4),
       {{"domain", pick("d", 3)},
        {"port", "c"},
        {"vlan", pick("", 5, 1)},
        {"in_label", pick("", 30, 16)},
        {"out_label", pick("", 4, 16)},
        {"bandwidth", pick("", 7) + "G"}}},
      {kind_of<config::TeLink>,
       pick("t", 3),
       {random() % 2 == 0 ? std::pair("domain", pick("d", 3)) : std::pair("bundle", pick("t", 3))}},
  }};
  const auto& [kind, name, keys] = drawn[random() % drawn.size()];
  const Row* old = change.model().find(kind, name);
  if (old != nullptr && random() % 3 == 0) return change.remove(*old);
  const config::RowPtr row = config::copy_of(kind, nullptr);
  row->name = name;
  ASSERT_THAT(assign(*row, {keys.begin(), keys.end()}, false), testing::IsEmpty());
  change.put(row);
}

TEST(Transaction, AgreesWithCheckingEverythingAfreshAndUndoesItself) {
  const auto running = test::loaded_from(test::valid);
  Model& model = running->model;
  std::mt19937 random(1);
  std::array<int, 2> outcomes{};
  for (int turn = 0; turn < 600; ++turn) {
    const std::string before = file_of(model);
    bool accepted = false;
    {
      Transaction change(model);
      for (auto edits = 1 + random() % 3; edits > 0; --edits) {
        random_edit(change, random);
        if (random() % 2 == 0) change.check();
      }
      accepted = change.check().empty();
      ASSERT_EQ(accepted, test::loaded_from(file_of(model))->errors.empty()) << file_of(model);
      if (accepted) change.settle();
    }
    ++outcomes[accepted];
    ASSERT_TRUE(accepted || file_of(model) == before);
    ASSERT_EQ(relations_of(model), relations_of(test::loaded_from(file_of(model))->model));
  }
  EXPECT_THAT(outcomes, testing::Each(testing::Gt(80)));
}

TEST(Transaction, TouchesOnlyWhatRefersToTheEdit) {
  const auto running = test::loaded_from(test::valid);
  Transaction change(running->model);
  config::Lsp lsp = *running->model.find<config::Lsp>("w1");
  change.put(lsp);
  EXPECT_THAT(change.touched(), testing::IsEmpty());
  lsp.cc_interval = 1s;
  change.put(lsp);
  change.check();
  std::vector<std::string> names;
  for (const Row* row : change.touched()) names.push_back(row->name);
  EXPECT_THAT(names, testing::ElementsAre("w1", "gold", "customer"));
  EXPECT_EQ(change.edits().size(), 1U);
}

TEST(Model, AFreeIndexIsFoundWhenTheHighestIsTaken) {
  const auto running = test::loaded_from(
      test::valid + "[[domain]]\nname = 'top'\nenabled = false\nindex = 4294967295");
  EXPECT_EQ(running->model.find<config::Domain>("gold")->index, 1U);
  EXPECT_EQ(running->model.free_index(kind_of<config::Domain>), 2U);
}

}  // namespace
}  // namespace pscd::control
