// MPLS-LPS-MIB (RFC 8150) and MPLS-OAM-ID-STD-MIB (RFC 7697).
#include "tests/mib/managed_node.hpp"

namespace pscd::mib {
namespace {

class LpsMib : public testing::Test {
 protected:
  Binding row_status(std::uint32_t index, const Value& value) const {
    return {config / 15 / index, value};
  }
  Binding domain_of(std::uint32_t meg, int domain) const {
    return {me / 1 / meg / only_me, gauge(domain)};
  }
  Binding path_of(std::uint32_t meg, int path) const {
    return {me / 2 / meg / only_me, integer(path)};
  }

  const Oid config = lps_mib / 1 / 2 / 1;
  const Oid me = lps_mib / 1 / 4 / 1;
  const Oid me_status = lps_mib / 1 / 5 / 1;
  const Oid enable = lps_mib / 1 / 6 / 0;
};

TEST_F(LpsMib, EachErrorIsTheOneThatTheRfcsGive) {
  using enum Error;
  ManagedNode node(test::TwoDomains{}.text());
  node.set({row_status(7, create_and_go)});
  const auto before = node.ask("config");
  const std::vector<std::pair<Bindings, Error>> cases{
      {{{config / 6 / 1, text("x")}}, wrong_type},
      {{{config / 2 / 7, text(std::string(33, 'x'))}}, wrong_length},
      {{{config / 2 / 7, text("\x1b[")}}, wrong_value},
      {{{config / 2 / 7, text("d1")}}, inconsistent_value},
      {{{config / 6 / 1, gauge(101)}}, wrong_value},
      {{{config / 3 / 1, integer(2)}}, inconsistent_value},  // not while it is active
      {{{config / 6 / 9, gauge(5)}}, inconsistent_name},
      {{{config / 13 / 1, integer(1)}}, wrong_value},         // noCmd
      {{{config / 13 / 1, integer(7)}}, inconsistent_value},  // no exercise in PSC mode
      {{{config / 14 / 1, {Value::ticks, 1}}}, not_writable},
      {{{config / 16 / 1, integer(3)}}, wrong_value},  // it is permanent
      {{{config / 16 / 7, integer(4)}}, wrong_value},
      {{{oam_id_mib / 1 / 2 / 1 / 2 / 1, text("x")}}, not_writable},
      {{row_status(0, create_and_go)}, no_creation},
      {{{config / 15 / 8 / 8, create_and_go}}, no_creation},
      {{row_status(7, create_and_go)}, inconsistent_value},
      {{row_status(9, active)}, inconsistent_value},
      {{row_status(7, not_ready)}, wrong_value},
      {{row_status(1, destroy)}, wrong_value},
      {{domain_of(99, 1)}, no_creation},
      {{domain_of(1, 9)}, inconsistent_value},
      {{domain_of(1, 2), path_of(1, 1)}, inconsistent_value}};
  for (std::size_t i = 0; i < cases.size(); ++i)
    EXPECT_EQ(node.error_of(cases[i].first), cases[i].second) << "case " << i;
  node.set({row_status(9, destroy)});

  const SetResult result = node.attempt({{config / 6 / 1, gauge(5)},
                                         row_status(8, create_and_go),
                                         {config / 13 / 2, integer(4)},
                                         domain_of(1, 9),
                                         {enable, text("\xfe")}});
  EXPECT_EQ(result.error, inconsistent_value);
  EXPECT_EQ(result.position, 3U);
  EXPECT_EQ(node.ask("config"), before);
  EXPECT_EQ(node.get(enable).bytes, std::string(1, '\0'));
  for (const auto& row : node.ask("show domain")) EXPECT_EQ(row["state"], "normal");
}

TEST_F(LpsMib, CommandsAndColumnsOfPermanentRows) {
  ManagedNode node(test::TwoDomains{.d1 = "mode = 'aps'\nwait_to_restore = '2s'"}.text());
  EXPECT_EQ(node.number(config / 9 / 1), 5);
  EXPECT_EQ(node.number(config / 13 / 1), 1);
  EXPECT_EQ(node.number(config / 16 / 1), 4);
  const std::vector<std::pair<int, std::string>> steps{
      {4, "switadmFSlocal"}, {3, "unavLOlocal"},     {2, "normal"}, {6, "switadmMSPlocal"},
      {2, "normal"},         {5, "switadmMSWlocal"}, {2, "normal"}, {7, "exerLocal"}};
  for (const auto& [command, state] : steps) {
    node.set({{config / 13 / 1, integer(command)}});
    EXPECT_EQ(node.show("domain", "d1")["state"], state);
    EXPECT_EQ(node.number(config / 13 / 1), command);
  }
  node.set({{config / 13 / 2, integer(3)}});
  EXPECT_EQ(node.error_of({{config / 13 / 2, integer(4)}}), Error::inconsistent_value);

  node.set({{config / 6 / 1, gauge(7)}});
  node.set({row_status(1, not_in_service), {config / 10 / 1, gauge(3)}});
  node.set({row_status(1, active), domain_of(1, 1), path_of(1, 2), domain_of(2, 1), path_of(2, 1)});
  EXPECT_EQ(node.show("domain", "d1")["working"], "p1");
  const nlohmann::json undone{
      {"action", "change"},
      {"object", "domain"},
      {"name", "d1"},
      {"keys", R"(working = "w1", protection = "p1", hold_off unset, sd_threshold unset)"},
      {"undoes_live_change", true}};
  auto reply = node.ask("reload");
  std::erase_if(reply, [](const nlohmann::json& line) { return line.contains("warning"); });
  EXPECT_EQ(reply, ManagedNode::Lines(1, undone));
}

TEST_F(LpsMib, AVolatileRowDoesNotSurviveAndADestroyedOneFreesItsLsps) {
  ManagedNode node(test::TwoDomains{.only_lsps = true}.text());
  node.set({row_status(5, create_and_go),
            domain_of(1, 5),
            path_of(1, 1),
            domain_of(2, 5),
            path_of(2, 2),
            row_status(6, create_and_go),
            {config / 16 / 6, integer(2)}});
  node.restart();
  EXPECT_EQ(node.walk(config / 16), (Column{{"5", 3}}));
  node.set({row_status(5, destroy)});
  EXPECT_EQ(node.walk(me / 1), (Column{{"1.1.1", 0}, {"2.1.1", 0}, {"3.1.1", 0}, {"4.1.1", 0}}));
}

TEST_F(LpsMib, ACommittedSetCanBeUndone) {
  ManagedNode node(test::TwoDomains{}.text());
  const auto before = node.ask("config");
  node.set({{config / 6 / 1, gauge(5)}, row_status(8, create_and_go)});
  EXPECT_NE(node.ask("config"), before);
  EXPECT_EQ(node.undo(), Error::none);
  EXPECT_EQ(node.ask("config"), before);
}

TEST_F(LpsMib, ASwitchoverIsNotifiedOnlyOnceThatIsEnabled) {
  // A unidirectional domain reports a switchover without waiting for the far end to confirm it.
  ManagedNode node(test::TwoDomains{.d1 = "type = '1+1-unidirectional'"}.text());
  const Oid switchover = lps_mib / 0 / 1;
  node.ask("domain d1 force");
  node.ask("domain d1 clear");
  EXPECT_TRUE(node.traps(switchover).empty());

  node.set({{enable, text("\x80")}});
  node.ask("lsp w1 indicate sf on");
  const std::vector<Trap> traps = node.traps(switchover);
  ASSERT_EQ(traps.size(), 1U);
  ASSERT_EQ(traps[0].objects.size(), 2U);
  EXPECT_EQ(traps[0].objects[0].name, me_status / 4 / 1 / only_me);
  EXPECT_EQ(traps[0].objects[0].value.number, 2);
  EXPECT_EQ(traps[0].objects[1].name, me_status / 1 / 1 / only_me);
  EXPECT_EQ(traps[0].objects[1].value.bytes, "\x20");  // localSF
}

}  // namespace
}  // namespace pscd::mib
