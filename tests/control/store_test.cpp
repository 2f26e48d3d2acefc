#include <gmock/gmock.h>
#include <sqlite3.h>

#include <filesystem>
#include <fstream>

#include "control/model/te.hpp"
#include "tests/control/support.hpp"

namespace pscd::control {
namespace {

class StoreTest : public testing::Test {
 protected:
  StoreTest() { EXPECT_NE(mkdtemp(folder.data()), nullptr); }
  ~StoreTest() override {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  void execute(const std::string& sql) const {
    sqlite3* database = nullptr;
    sqlite3_open((folder + "/state.db").c_str(), &database);
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }
  // The dump is of a store as version 1 wrote it, and is never changed.
  void restore_version_1() const {
    std::ifstream dump(PSCD_SOURCE_DIR "/tests/control/store-1.sql");
    execute({std::istreambuf_iterator<char>(dump), {}});
  }

  std::string folder = std::filesystem::temp_directory_path() / "pscd-store-XXXXXX";
};

TEST_F(StoreTest, OneOfVersion1OpensWhole) {
  restore_version_1();
  const auto loaded = test::loaded_from(test::valid, Store(folder).read());
  ASSERT_THAT(loaded->errors, testing::IsEmpty());
  EXPECT_THAT(loaded->set_aside, testing::IsEmpty());
  const Model& model = loaded->model;
  EXPECT_EQ(model.require<config::Domain>("gold").index, 7U);
  EXPECT_EQ(model.require<config::Domain>("gold").sd_threshold, 5);
  EXPECT_EQ(model.require<config::Lsp>("spare").role, psc::Path::protection);
  EXPECT_FALSE(model.require<config::Domain>("unfinished").enabled);
  EXPECT_THAT(te::srlgs(model, model.require(Kind::te_link, "east")), testing::ElementsAre(3, 10));
  EXPECT_EQ(model.setting("mplsLpsNotificationEnable"), 128U);
  EXPECT_THAT(loaded->on_protection, testing::ElementsAre("gold"));
}

TEST_F(StoreTest, ALinkThatIsSetAsideKeepsItsEntries) {
  restore_version_1();
  const auto loaded = test::loaded_from(test::valid + "[[te_link]]\nname = 't'\ncomponents = ['w']",
                                        Store(folder).read());
  EXPECT_TRUE(loaded->set_aside.contains({Kind::te_link, "east"}));
  Store(folder).write(loaded->upkeep);
  EXPECT_EQ(test::loaded_from(test::valid, Store(folder).read())->model.count(Kind::te_entry), 1U);
}

TEST_F(StoreTest, ARowThatCannotBeReadIsDamage) {
  restore_version_1();
  execute("UPDATE rows SET keys = keys || 'colour = 1' WHERE name = 'spare'");
  EXPECT_THAT([&] { Store(folder).read(); }, testing::ThrowsMessage<std::runtime_error>(
                                                 testing::HasSubstr("damaged at lsp \"spare\"")));
}

TEST_F(StoreTest, AnotherProgramsDatabaseIsRefused) {
  execute("CREATE TABLE theirs (x)");
  EXPECT_THROW(Store(folder).read(), std::runtime_error);
}

TEST_F(StoreTest, ABatchThatIsOwedGoesWithTheNext) {
  Store store(folder + "/later");
  store.write_or_owe({{{Batch::Action::put_path, Kind::domain, "first"}}});
  const Batch second{{{Batch::Action::put_path, Kind::domain, "'; second"}}};
  EXPECT_THROW(store.write(second), Refusal);
  std::filesystem::create_directory(folder + "/later");
  store.write(second);
  EXPECT_THAT(Store(folder + "/later").read().on_protection,
              testing::ElementsAre("'; second", "first"));
}

}  // namespace
}  // namespace pscd::control
