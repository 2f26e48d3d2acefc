// Gives commands to an InProcessNode as pscctl would, and writes the configuration that most such
// tests start from.
#pragma once

#include <fmt/format.h>

#include <iterator>

#include "tests/control/in_process_node.hpp"

namespace pscd::test {

// The domains d1 and d2 over the ports w and p, with no continuity checks, and a service in each.
// Each member is TOML that is added to the row of its name.
struct TwoDomains {
  std::string w{};
  std::string p{};
  std::string c{};
  std::string d1{};
  std::string d2_name = "d2";
  bool only_lsps = false;

  std::string text() const {
    std::string rows;
    for (int n = 0; const auto& [name, keys] : {std::pair('w', w), {'p', p}, {'c', c}})
      rows += fmt::format("[[port]]\nname = '{}'\ndevice = 'net_null{}'\n{}\n", name, n++, keys);
    for (const int n : {1, 2}) {
      for (const auto& [port, base] : {std::pair('w', 100'000), {'p', 300'000}}) {
        rows += fmt::format(
            "[[lsp]]\nname = '{0}{1}'\nport = '{0}'\nin_label = {2}\nout_label = {2}\n"
            "cc_interval = 'off'\n",
            port, n, base + n);
      }
      if (only_lsps) continue;
      rows += fmt::format(
          "[[service]]\nname = 's{0}'\ndomain = '{1}'\nport = 'c'\nvlan = {0}\nin_label = {2}\n"
          "out_label = {2}\n[[domain]]\nname = '{1}'\nworking = 'w{0}'\nprotection = 'p{0}'\n{3}\n",
          n, n == 1 ? "d1" : d2_name, 500'000 + n, n == 1 ? d1 : "");
    }
    return rows;
  }
};

class OperatedNode : public InProcessNode {
 public:
  using InProcessNode::InProcessNode;

  // The rows of the reply, without its heading and its last line. A refusal fails the test.
  Lines ask_words(const std::vector<std::string>& words) {
    Lines lines = reply_to(nlohmann::json(words).dump());
    EXPECT_TRUE(lines.back().contains("done")) << lines.back();
    lines.pop_back();
    std::erase_if(lines, [](const nlohmann::json& line) { return line.contains("columns"); });
    return lines;
  }
  Lines ask(const std::string& command) { return ask_words(split(command)); }
  nlohmann::json show(const std::string& kind, const std::string& name) {
    return ask_words({"show", kind, name}).at(0);
  }

  // Why the command is refused. Any other reply fails the test.
  std::string refusal(const std::string& command) {
    const Lines lines = reply_to(nlohmann::json(split(command)).dump());
    EXPECT_EQ(lines.size(), 1U);
    return lines.back().at("error");
  }

 private:
  static std::vector<std::string> split(const std::string& command) {
    std::istringstream words(command);
    return {std::istream_iterator<std::string>(words), {}};
  }
};

}  // namespace pscd::test
