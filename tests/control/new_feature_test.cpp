// A feature that the product does not have, made of nothing but what it registers.
#include <gmock/gmock.h>

#include "control/model/admission.hpp"
#include "control/model/declare.hpp"
#include "control/serve/commands.hpp"
#include "control/serve/metrics.hpp"
#include "fastpath/setup/host/hosted.hpp"
#include "tests/control/store_support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

struct Lamp : config::RowOf<Lamp> {
  static const config::RowKind row_kind;
  std::string port;
  std::uint8_t watts = 40;
  bool operator==(const Lamp&) const = default;
};

const config::RowKind Lamp::row_kind =
    config::Keys<Lamp>({.name = "lamp", .most_rows = 2})
        .add("name", &Row::name, config::any_name, config::required)
        .add("port", &Lamp::port, config::any_name, config::required)
        .add("watts", &Lamp::watts, config::Integer<std::uint8_t>{1, 100})
        .done();

struct NodeWithLamps {
  static const Schema& lamp_schema() {
    static const Schema made = [] {
      Schema schema({kind_of<config::Node>, kind_of<config::Dataplane>, kind_of<config::Port>,
                     kind_of<Lamp>});
      schema.add_rule<Lamp>(+[](Admission& in, const Lamp& lamp) {
        in.take(kind_of<config::Port>, lamp.port, "port");
      });
      return schema;
    }();
    return made;
  }
  static std::unique_ptr<Loaded> loaded(Store& from) {
    auto reading = config::Reading::of_text(
        lamp_schema(),
        "[node]\nname = 'a'\nid = '192.0.2.1'\n[[port]]\nname = 'p'\ndevice = 'net_null0'", "f");
    return load(reading, from.read(lamp_schema(), [](const Database&) {}));
  }

  explicit NodeWithLamps(const std::string& folder) : store(folder) {
    grammar.add_row_kind("lamp", "lamp");
    grammar.add_object("lamp");
    grammar.add_verb("config", [](Words&) { return Request{PrintConfig{}}; });
    add_node_commands(commands);
    commands.add_listing("lamp", [this](const Show& request, Listing& out) {
      for (const Lamp* lamp : rows_for<Lamp>(node.model(), request))
        out.column("name", lamp->name)
            .column("watts", lamp->watts, {"watts", "Its power"})
            .end_row();
    });
    node.start();
  }
  std::string run(const std::string& line) {
    return commands.execute(grammar.parse(split_words(line).value())).lines;
  }

  Store store;
  fastpath::Dataplane dataplane{std::make_unique<fastpath::Hosted>(
      std::vector<fastpath::HostPort>(1, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1)};
  Node node{loaded(store), store, dataplane, ""};
  Grammar grammar;
  Commands commands{node, grammar};
};

TEST(ANewFeature, GetsCommandsRulesTheStoreListingsAndMetricsByRegistering) {
  using testing::HasSubstr;
  const test::StateFolder state;
  {
    NodeWithLamps first(state.folder);
    EXPECT_THAT(first.run("add lamp red port=p watts=60"), HasSubstr("\"done\""));
    EXPECT_THAT(first.run("change lamp red watts=101"), HasSubstr("an integer from 1 to 100"));
    EXPECT_THAT(first.run("add lamp green port=p"), HasSubstr("already used by lamp"));
  }
  NodeWithLamps restarted(state.folder);
  EXPECT_THAT(restarted.run("show lamp"), HasSubstr(R"({"name":"red","watts":60})"));
  EXPECT_THAT(restarted.run("config"), HasSubstr("[[lamp]]"));
  EXPECT_THAT(metrics_text(restarted.commands), HasSubstr(R"(pscd_lamp_watts{lamp="red"} 60)"));
}

TEST(TheGrammar, NamesOnlyKindsOfRowThatTheSchemaHas) {
  for (const std::string_view word : grammar().row_kinds()) {
    const Request request =
        grammar().parse(std::array<std::string, 3>{"remove", std::string(word), "x"});
    EXPECT_NE(schema().find(request.as<Provision>()->kind), nullptr) << word;
  }
}

}  // namespace
}  // namespace pscd::control
