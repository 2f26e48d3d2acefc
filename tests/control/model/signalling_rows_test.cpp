// The configuration of LMP and LDP.
#include <gmock/gmock.h>

#include "control/ldp/plan.hpp"
#include "control/lmp/plan.hpp"
#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace pscd::test {
namespace {

const std::string neighbor = "[[lmp.neighbor]]\nid = '192.0.2.2'\n";
const std::string reached = neighbor + "address = '192.0.2.2'\n";
const std::string signalled = "[[service]]\nname = 's'\ndomain = 'gold'\nport = 'c'\n";
const std::string whole = signalled + "pw_id = 7\npeer = '192.0.2.2'\n";

TEST(SignallingRows, EachMistakeIsOneErrorThatNamesIt) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {neighbor, "address: missing"},
      {neighbor + "address = '224.0.0.1'", "not the address of one host"},
      {neighbor + "address = ['192.0.2.2', '192.0.2.2']", "duplicate"},
      {reached + "local_address = '2001:db8::1'", "cannot reach"},
      {reached + "dead_interval = '100ms'", "dead_interval: must be longer"},
      {reached + reached, "id: duplicate"},
      {"[[lmp.neighbour]]\nid = '192.0.2.2'", "did you mean \"lmp.neighbor\""},
      {"[lmp.neighbor]\nid = '192.0.2.2'", "with two brackets"},
      {"[[lmp.neighbor]]\nid = '192.0.2.1'\naddress = '192.0.2.9'", "own id"},
      {"[[te_link]]\nname = 't'\nlmp_neighbor = '192.0.2.2'", "there is no lmp.neighbor"},
      {"[[te_link]]\nname = 't'\ncomponents = ['w']\nremote_interfaces = [1, 2]", "one for each"},
      {whole, "needs the section [ldp]"},
      {"[ldp]\n" + whole + "in_label = 99", "not both"},
      {"[ldp]\n" + signalled + "pw_id = 7", "peer: missing"},
      {"[ldp]\n" + signalled + "in_label = 99", "out_label: missing"},
      {"[ldp]\nlabel_range = [2000, 3000]", "labels 2000 to 3000 are kept for LDP"},
      {"[ldp]\nlabel_range = [99, 98]", "the first label and the last"},
      {"[ldp]\nbogus = 1", "unknown key"},
      {"[[ldp.peer]]\naddress = '192.0.2.2'\npassword = '" + std::string(81, 'x') + "'",
       "found another"}};
  for (const auto& [text, error] : cases)
    EXPECT_THAT(loaded_from(valid + text)->errors, testing::ElementsAre(testing::HasSubstr(error)))
        << text;
}

TEST(SignallingRows, ABundleTakesTheDataLinksOfItsMembers) {
  const auto loaded = loaded_from(valid + neighbor + R"(address = ["192.0.2.2", "2001:db8::2"]
[[te_link]]
name = "one"
components = ["w", "p"]
remote_interfaces = [0, 9]
[[te_link]]
name = "both"
bundle = ["one"]
lmp_neighbor = "192.0.2.2"
)");
  ASSERT_THAT(loaded->errors, testing::IsEmpty());
  const lmp::NeighborConfig plan = lmp::plan_for(loaded->model).at(0xc000'0202);
  EXPECT_EQ(plan.channels.size(), 2);
  ASSERT_EQ(plan.links.size(), 1);
  const auto& data_links = plan.links.begin()->second.data_links;
  EXPECT_FALSE(data_links.at(0).remote.known());
  EXPECT_EQ(data_links.at(1).remote, lmp::Id::of(9));
}

TEST(SignallingRows, AServiceImpliesItsPeerUnlessThatHasARow) {
  const auto plan_of = [](const std::string& more) {
    return ldp::plan_for(loaded_from(valid + "[ldp]\n" + whole + more)->model, nullptr);
  };
  EXPECT_EQ(plan_of("").entities.at(0xc000'0202).target, config::Ipv4{0xc000'0202});
  EXPECT_THAT(
      plan_of("[[ldp.peer]]\naddress = '192.0.2.2'\npassword = 'x'").entities,
      testing::ElementsAre(testing::Pair(1, testing::Field(&ldp::EntityConfig::password, "x"))));
}

TEST(SignallingRows, LabelsDoNotOutliveThePseudowireThatTheyWereAgreedFor) {
  const auto loaded = loaded_from(valid + "[ldp]\n" + whole);
  config::Pseudowire agreed;
  agreed.name = "s";
  agreed.peer = "192.0.2.2";
  agreed.pw_id = 7;
  control::Transaction change(loaded->model);
  change.put(agreed);
  config::Service service = *loaded->model.find<config::Service>("s");
  for (const std::uint32_t pw_id : {7U, 8U}) {
    service.pw_id = pw_id;
    change.put(service);
    EXPECT_THAT(change.check(), testing::IsEmpty());
    EXPECT_EQ(loaded->model.count<config::Pseudowire>(), pw_id == 7 ? 1 : 0);
  }
}

TEST(SignallingRows, TheyComeBackFromTheirTextAndAPasswordStaysOutOfTheLog) {
  const auto loaded = loaded_from(valid + reached + whole +
                                  "[[ldp.peer]]\naddress = '192.0.2.2'\npassword = 'secret'");
  ASSERT_THAT(loaded->errors, testing::IsEmpty());
  for (const config::Kind kind :
       {config::kind_of<config::LmpNeighbor>, config::kind_of<config::LdpPeer>,
        config::kind_of<config::Service>}) {
    const config::Row& row = *loaded->model.all(kind).back();
    const config::RowPtr again = from_store_text(kind, to_store_text(row));
    again->id = row.id;
    EXPECT_TRUE(same(row, *again)) << to_store_text(row);
    EXPECT_THAT(difference(*copy_of(kind, nullptr), row),
                testing::Not(testing::HasSubstr("secret")));
  }
}

TEST(SignallingRows, AMistypedPasswordStaysOutOfTheError) {
  for (const char* line : {"password = hunter2", "Password = 'hunter2", "password hunter2"}) {
    EXPECT_THAT(loaded_from(valid + "[[ldp.peer]]\n" + line + '\n')->errors,
                testing::ElementsAre(testing::AllOf(testing::HasSubstr("password"),
                                                    testing::Not(testing::HasSubstr("hunter2")))));
  }
}

}  // namespace
}  // namespace pscd::test
