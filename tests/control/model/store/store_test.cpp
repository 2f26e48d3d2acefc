#include <gmock/gmock.h>
#include <sqlite3.h>

#include <fstream>

#include "control/model/row_text.hpp"
#include "control/model/store/tables.hpp"
#include "control/te/topology.hpp"
#include "tests/control/store_support.hpp"
#include "tests/control/support.hpp"

namespace {
int syncs_until_failure = 0;  // 0: none is to fail
}  // namespace

// The linker sends our own calls of fsync here, but not SQLite's.
extern "C" int __real_fsync(int descriptor);
extern "C" int __wrap_fsync(int descriptor) {
  if (syncs_until_failure == 0 || --syncs_until_failure > 0) return __real_fsync(descriptor);
  errno = EIO;
  return -1;
}

namespace pscd::control {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::IsEmpty;

class StoreTest : public testing::Test, protected test::StateFolder {
 protected:
  static std::string bytes_of(const fs::path& path) {
    std::ifstream in(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(in), {}};
  }
  static Batch path_batch(const std::string& domain) {
    Batch batch;
    protection::store_path(batch, domain, psc::Path::protection);
    return batch;
  }

  void execute(const std::string& sql) const {
    sqlite3* database = nullptr;
    sqlite3_open(file.c_str(), &database);
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }
  // A dump is of a store as some version wrote it, and is never changed.
  void restore(const std::string& dump) const {
    execute(bytes_of(PSCD_SOURCE_DIR "/tests/control/" + dump));
  }
  void restore_version_1() const { restore("store-1.sql"); }
  std::int64_t version() const { return Database(file, true).ask("PRAGMA user_version"); }

  // Leaves the files as a crash in the middle of `sql` would, with its pages already written.
  void crash_during(const std::string& sql) const {
    std::ofstream(file, std::ios::app).close();
    const std::string journal = file + "-journal";
    std::array<std::string, 2> left;
    {
      Database database(file, false);
      database.run("PRAGMA cache_size = 1; BEGIN;" + sql +
                   "; CREATE TABLE filler AS SELECT zeroblob(100000)");
      left = {bytes_of(file), bytes_of(journal)};
    }
    ASSERT_NE(left[0], bytes_of(file));
    std::ofstream(file, std::ios::binary) << left[0];
    std::ofstream(journal, std::ios::binary) << left[1];
  }

  std::unique_ptr<Loaded> checked() const {
    std::string text = test::valid;
    text.insert(text.find("[[port]]"), "state_dir = '" + folder + "'\n");
    auto reading = config::Reading::of_text(schema(), text, "f");
    return check_file(reading);
  }

  // A start drops the stored path of a domain that is missing or incomplete.
  static void expect_paths_resumed(const StoreContents& stored, const Model& model) {
    for (const std::string& name : stored.on_protection)
      EXPECT_TRUE(model.require<config::Domain>(name).complete()) << name;
  }

  // What the dumps that a daemon wrote have in common.
  static void expect_dumped_rows(const StoreContents& stored) {
    const auto loaded = test::loaded_from(test::valid, stored);
    ASSERT_THAT(loaded->errors, IsEmpty());
    EXPECT_THAT(loaded->set_aside, IsEmpty());
    EXPECT_THAT(loaded->upkeep.steps, IsEmpty());
    const Model& model = loaded->model;
    EXPECT_EQ(model.require<config::Domain>("gold").hold_off, 100ms);
    EXPECT_EQ(model.require<config::Domain>("silver").mode, psc::Mode::aps);
    EXPECT_EQ(model.require<config::Service>("s2").vlan, 200);
    EXPECT_THAT(te::srlgs(model, model.require<config::TeLink>("east")), ElementsAre(10, 50));
    EXPECT_TRUE(stored.on_protection.contains("silver"));
    expect_paths_resumed(stored, model);
  }
};

TEST_F(StoreTest, OneOfVersion1OpensWhole) {
  restore_version_1();
  const auto loaded = test::loaded_from(test::valid, contents());
  ASSERT_THAT(loaded->errors, testing::IsEmpty());
  EXPECT_THAT(loaded->set_aside, testing::IsEmpty());
  const Model& model = loaded->model;
  EXPECT_EQ(model.require<config::Domain>("gold").index, 7U);
  EXPECT_EQ(model.require<config::Domain>("gold").sd_threshold, 5);
  EXPECT_EQ(model.require<config::Lsp>("spare").role, psc::Path::protection);
  EXPECT_FALSE(model.require<config::Domain>("unfinished").enabled);
  EXPECT_THAT(te::srlgs(model, model.require<config::TeLink>("east")), testing::ElementsAre(3, 10));
  EXPECT_EQ(setting(model, "mplsLpsNotificationEnable"), 128U);
  EXPECT_THAT(contents().on_protection, testing::ElementsAre("gold"));
  expect_paths_resumed(contents(), model);
}

TEST_F(StoreTest, ALinkThatIsSetAsideKeepsItsEntries) {
  restore_version_1();
  const auto loaded =
      test::loaded_from(test::valid + "[[te_link]]\nname = 't'\ncomponents = ['w']", contents());
  EXPECT_TRUE(loaded->set_aside.contains({kind_of<config::TeLink>, "east"}));
  opened().write(loaded->upkeep);
  EXPECT_EQ(test::loaded_from(test::valid, contents())->model.count<config::Srlg>(), 1U);
}

// The texts are as the first release wrote them, when one struct stood for all six kinds.
TEST_F(StoreTest, EachKindOfLinkDetailIsReadFromTheKindThatTheyShare) {
  restore_version_1();
  const auto add = [&](const std::string& name, const std::string& keys) {
    execute("INSERT INTO rows VALUES ('te_entry', '" + name + "', 'name = \"" + name + "\"\n" +
            keys + "', NULL)");
  };
  const std::string of_link = "owner = \"east\"\n";
  const std::string of_port = "owner_kind = \"port\"\nowner = \"w\"\n";
  add("descriptor 2 of te_link east",
      "what = \"descriptor\"\n" + of_link + "number = 2\nmtu = 9000\n");
  add("component 0 of port w", "what = \"component\"\n" + of_port + "secondary = true\n");
  add("lmp_link 0 of te_link east", "what = \"lmp_link\"\n" + of_link + "verification = false\n");
  add("verification 0 of te_link east", "what = \"verification\"\n" + of_link + "verify_ms = 7\n");
  add("data_link 0 of port w",
      "what = \"data_link\"\n" + of_port + "encoding = 1\nremote_interface = 9\n");

  const auto loaded = test::loaded_from(test::valid, contents());
  ASSERT_THAT(loaded->set_aside, IsEmpty());
  const Model& model = loaded->model;
  const Row& link = model.require<config::TeLink>("east");
  const Row& port = model.require<config::Port>("w");
  const Database database(file, true);
  std::size_t position = 0;
  for (Statement row(database, "SELECT keys FROM rows ORDER BY rowid"); row.next();)
    EXPECT_EQ(to_store_text(*contents().rows.at(position++).row), row.text(0));
  EXPECT_EQ(te::details<config::Srlg>(model, link).at(0)->number, 10U);
  EXPECT_EQ(te::details<config::LinkDescriptor>(model, link).at(0)->mtu, 9000);
  EXPECT_EQ(te::details<config::Component>(model, port).at(0)->secondary, true);
  EXPECT_FALSE(te::details<config::LmpLink>(model, link).at(0)->verification);
  EXPECT_EQ(te::details<config::LmpVerification>(model, link).at(0)->verify_ms, 7);
  EXPECT_EQ(te::details<config::LmpDataLink>(model, port).at(0)->encoding, 1);
  EXPECT_EQ(te::details<config::LmpDataLink>(model, port).at(0)->remote_interface, 9U);
}

TEST_F(StoreTest, ARowThatCannotBeReadIsDamage) {
  restore_version_1();
  execute("UPDATE rows SET keys = keys || 'colour = 1' WHERE name = 'spare'");
  EXPECT_THAT([&] { contents(); }, testing::ThrowsMessage<std::runtime_error>(
                                       testing::HasSubstr("damaged at lsp \"spare\"")));
}

TEST_F(StoreTest, ARowThatLacksARequiredKeyIsDamage) {
  restore_version_1();
  execute(
      "INSERT INTO rows VALUES ('lsp', 'x', 'name = \"x\"\nin_label = 77\nout_label = 77', NULL)");
  EXPECT_THAT([&] { contents(); }, testing::ThrowsMessage<std::runtime_error>(
                                       testing::HasSubstr("damaged at lsp \"x\"")));
}

TEST_F(StoreTest, AnotherProgramsDatabaseIsRefused) {
  execute("CREATE TABLE theirs (x)");
  EXPECT_THROW(contents(), std::runtime_error);
}

TEST_F(StoreTest, ABatchThatIsOwedGoesWithTheNext) {
  Store store = opened();
  {
    const test::FullDisk full;
    store.write_or_defer(path_batch("first"));
    EXPECT_THROW(store.write(path_batch("refused")), Refusal);
  }
  store.write(path_batch("'; second"));
  EXPECT_THAT(contents().on_protection, ElementsAre("'; second", "first"));
}

TEST_F(StoreTest, ABatchThatIsOwedIsWrittenWhenThereIsRoom) {
  Store store = opened();
  store.write(path_batch("first"));
  {
    const test::FullDisk full;
    store.write_or_defer(path_batch("owed"));
    EXPECT_THROW(store.write(path_batch("refused")), Refusal);
  }
  store.maintain(true);
  EXPECT_THAT(contents().on_protection, ElementsAre("first", "owed"));
  fs::remove(file);
  store.maintain(false);
  EXPECT_THAT(contents().on_protection, ElementsAre("first", "owed"));
}

TEST_F(StoreTest, OneThatTheFirstReleaseWroteIsReadAsItIsAndMigratedByAWrite) {
  restore("store-1-released.sql");
  const std::string before = bytes_of(file);
  Store store(folder);
  expect_dumped_rows(read_store(store));
  store.maintain(true);
  EXPECT_THAT(checked()->errors, IsEmpty());
  EXPECT_EQ(bytes_of(file), before);

  Batch batch;
  protection::store_orders(batch, "gold", {psc::Input::LO});
  store.write(batch);
  EXPECT_EQ(version(), tables::version);
  expect_dumped_rows(contents());
  EXPECT_EQ(contents().orders_of("gold"), psc::Orders{psc::Input::LO});
}

TEST_F(StoreTest, AMigrationThatFailsLeavesTheOldVersionWhole) {
  restore("store-1-released.sql");
  Store store(folder);
  {
    const test::FullDisk full(fs::file_size(file));  // the journal fits, and a new table does not
    expect_dumped_rows(read_store(store));
    EXPECT_THROW(store.write(path_batch("refused")), Refusal);
  }
  EXPECT_EQ(version(), 1);
  expect_dumped_rows(contents());
  store.write(path_batch("later"));
  EXPECT_THAT(contents().on_protection, ElementsAre("later", "silver"));
}

TEST_F(StoreTest, OneOfVersion2OpensWhole) {
  restore("store-2.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  EXPECT_EQ(stored.orders_of("gold"), psc::Orders{psc::Input::LO});
  EXPECT_EQ(stored.orders_of("silver"), (psc::Orders{psc::Input::FS, true}));
}

TEST_F(StoreTest, OneOfVersion3OpensWhole) {
  restore("store-3.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  const auto loaded = test::loaded_from(test::valid, stored);
  const auto& port = loaded->model.require<config::Port>("late");
  EXPECT_EQ(port.interface, "eth9");
  EXPECT_EQ(port.oam_mac, (wire::Mac{3, 0, 0, 0, 0, 1}));
  EXPECT_EQ(loaded->model.require<config::Snmp>("").agentx, "/run/agentx/other");
  EXPECT_EQ(loaded->model.require<config::Metrics>("").listen.port, 9999);
}

TEST_F(StoreTest, OneOfVersion4OpensWhole) {
  restore("store-4.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  const auto loaded = test::loaded_from(test::valid, stored);
  const auto& service = loaded->model.require<config::Service>("relay");
  EXPECT_TRUE(service.hitless && service.equalize);
  EXPECT_EQ(service.max_skew, 4ms);
  EXPECT_EQ(service.sequence_bits, 16);
}

TEST_F(StoreTest, OneOfVersion5OpensWhole) {
  using config::Service;
  restore("store-5.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  const auto loaded = test::loaded_from(test::valid, stored);
  const Model& model = loaded->model;
  EXPECT_EQ(model.require<config::Port>("leased").settings(),
            (fastpath::PortSettings{10'000'000, 0xc633'6401}));
  const auto& lsp = model.require<config::Lsp>("lone");
  EXPECT_EQ(std::tuple(lsp.next_hop, lsp.vlan, lsp.cc_channel),
            std::tuple(config::NextHop(config::Ipv4{0xc633'6402}), 300, wire::Channel::bfd));
  const auto& two_tags = model.require<Service>("double");
  EXPECT_TRUE(two_tags.strips() && two_tags.police);
  EXPECT_EQ(std::tuple(two_tags.lsp, two_tags.inner_vlan, two_tags.tag_type, two_tags.burst),
            std::tuple("lone", 7, wire::TagType::provider, 9000U));
  const auto& many = model.require<Service>("many");
  EXPECT_TRUE(!many.enabled && many.vlan.has(0) && many.vlan.has(499) && !many.vlan.has(500));
  EXPECT_TRUE(model.require<Service>("whole").status &&
              model.require<Service>("whole").shut_client);
}

TEST_F(StoreTest, OneOfVersion6OpensWhole) {
  restore("store-6.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  const auto loaded = test::loaded_from(test::valid, stored);
  const Model& model = loaded->model;
  EXPECT_EQ(model.require<config::Port>("ring").cc_interval, 10ms);
  EXPECT_EQ(model.require<config::Port>("ring").peer_mep_id, (wire::SectionId{0, 0xc000'0202, 7}));
  EXPECT_EQ(model.require<config::Transit>("through").lsps,
            (std::vector<std::string>{"west", "east"}));
  EXPECT_FALSE(model.require<config::Transit>("through").enabled);
  EXPECT_TRUE(model.require<config::Domain>("fourth").shares());
  EXPECT_EQ(model.require<config::Domain>("fourth").member, 200);
}

TEST_F(StoreTest, OneOfVersion7OpensWhole) {
  restore("store-7.sql");
  const StoreContents stored = contents();
  expect_dumped_rows(stored);
  EXPECT_EQ(test::loaded_from(test::valid, stored)
                ->model.require<config::Service>("s2")
                .description.view(),
            "Zürich \"east\"");
  EXPECT_THAT(stored.drains.ports, ElementsAre("w"));
  EXPECT_EQ(stored.drains.holds.at("gold"), (drain::Hold{psc::Input::FS, psc::Input::MS_P}));
  EXPECT_EQ(stored.drains.holds.at("silver"), drain::Hold{psc::Input::FS});
}

TEST_F(StoreTest, AFileThatIsLostIsWrittenAgainInFull) {
  const std::array<std::function<void()>, 5> harms{
      [&] { fs::remove(file); }, [&] { fs::remove_all(folder); }, [&] { fs::resize_file(file, 0); },
      [&] { fs::resize_file(file, 5000); },
      [&] {
        fs::remove(file);
        restore_version_1();
      }};
  restore("store-1-released.sql");
  Store store(folder);
  read_store(store);  // and nothing has been written to it yet
  std::set<std::string> paths{"silver"};
  for (const bool by_a_write : {false, true}) {
    for (const auto& harm : harms) {
      const std::string name = "d" + std::to_string(paths.size());
      harm();
      by_a_write ? store.write(path_batch(name)) : store.maintain(false);
      if (by_a_write) paths.insert(name);
      EXPECT_EQ(contents().on_protection, paths);
      EXPECT_EQ(contents().rows.size(), 6U);
      EXPECT_EQ(fs::status(file).permissions(), fs::perms::owner_read | fs::perms::owner_write);
    }
  }
  EXPECT_EQ(Database(file + ".found", true).ask("PRAGMA user_version"), 1);
}

TEST_F(StoreTest, OurOwnWritesAreNotTakenForALoss) {
  Store store = opened();
  for (const char* name : {"a", "b", "c"}) {
    store.write(path_batch(name));
    store.maintain(true);
  }
  EXPECT_FALSE(fs::exists(file + ".found"));
}

TEST_F(StoreTest, AFirstWriteThatFailsLeavesNoFile) {
  {
    const test::FullDisk full(100);
    EXPECT_THROW(opened().write(path_batch("a")), Refusal);
  }
  EXPECT_TRUE(fs::is_empty(folder));
}

TEST_F(StoreTest, AFirstWriteThatFailsToSyncIsNotKept) {
  for (const int failing : {1, 2}) {  // the new file, and its folder after the rename
    Store store = opened();
    syncs_until_failure = failing;
    EXPECT_THROW(store.write(path_batch("refused")), Refusal);
    EXPECT_THAT(contents().on_protection, IsEmpty()) << failing;
  }
}

TEST_F(StoreTest, OneThatIsCutShortAnywhereIsRefusedAndFailsTheCheck) {
  restore("store-2.sql");
  for (const std::uintmax_t size : {fs::file_size(file) - 1, 4096UL, 50UL, 1UL, 0UL}) {
    fs::resize_file(file, size);
    EXPECT_THROW(contents(), std::runtime_error) << size;
    EXPECT_THAT(checked()->errors, ElementsAre(testing::HasSubstr(file))) << size;
    EXPECT_EQ(fs::file_size(file), size);
  }
}

TEST_F(StoreTest, ACrashInAMigrationPassesTheCheckAndIsUndone) {
  restore("store-1-released.sql");
  crash_during("DELETE FROM rows; CREATE TABLE commands (x); PRAGMA user_version = 2");
  const std::string before = bytes_of(file);
  const auto check = checked();
  EXPECT_THAT(check->errors, IsEmpty());
  EXPECT_NE(check->model.find<config::Domain>("silver"), nullptr);
  EXPECT_EQ(bytes_of(file), before);
  expect_dumped_rows(contents());
  EXPECT_EQ(version(), 1);
}

TEST_F(StoreTest, ACrashInTheFirstWriteOfAnEarlierReleaseIsNoDamage) {
  crash_during("CREATE TABLE rows (x)");
  EXPECT_THAT(checked()->errors, IsEmpty());
  for (int start = 0; start < 2; ++start) EXPECT_THAT(contents().rows, IsEmpty());
  opened().write(path_batch("a"));
  EXPECT_THAT(contents().on_protection, ElementsAre("a"));
}

}  // namespace
}  // namespace pscd::control
