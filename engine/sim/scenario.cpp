#include "engine/sim/scenario.hpp"

#include <sstream>

#include "engine/sim/script.hpp"

namespace pscd::sim {
namespace {

constexpr std::size_t largest_file = 1U << 20;
constexpr Duration warm_up = 1s;  // for the sessions to come up

}  // namespace

bool run_scenario(std::istream& text, const std::string& file_name, std::ostream& out,
                  std::ostream& errors) {
  bool good = true;
  const auto complain = [&](std::size_t line, const std::string& what) {
    out.flush();
    errors << file_name << ':' << line << ": " << what << '\n';
    good = false;
  };

  std::string contents(largest_file + 1, '\0');
  contents.resize(
      static_cast<std::size_t>(text.read(contents.data(), std::ssize(contents)).gcount()));
  if (text.bad()) complain(1, "cannot be read");
  if (contents.size() > largest_file) complain(1, "larger than the limit of 1 MiB");
  if (!good) return false;
  if (contents.starts_with("\xef\xbb\xbf")) contents.erase(0, 3);

  Script script;
  std::istringstream lines(contents);
  std::string line;
  for (std::size_t number = 1; std::getline(lines, line); ++number) {
    try {
      const auto words = split_words(line);
      if (!words) throw UsageError("a quote is not closed");
      if (!words->empty()) script.add_line(number, *words);
    } catch (const UsageError& error) {
      complain(number, error.what());
    }
  }
  if (good && script.steps.empty()) complain(1, "the scenario has no steps");
  try {
    if (good) script.check_settings();
  } catch (const UsageError& error) {
    complain(script.steps.front().line, error.what());
  }
  if (!good) return false;

  Diagram diagram(out);
  Network network(script.settings, script.seed, diagram);
  network.run_for(warm_up);
  diagram.begin(network);
  for (const Script::Step& step : script.steps) {
    const std::string failure = step.run(network, diagram);
    if (!failure.empty()) complain(step.line, failure);
  }
  diagram.finish(network);
  return good;
}

}  // namespace pscd::sim
