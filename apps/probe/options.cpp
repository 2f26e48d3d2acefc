// This file reads the command line, and refuses what is out of range or contradicts itself.
#include "apps/probe/options.hpp"

#include <CLI/CLI.hpp>
#include <charconv>

#include "base/text.hpp"
#include "engine/wire/vlan.hpp"

namespace pscd::probe {
namespace {

constexpr Duration shortest_interval = 20us;
constexpr Duration longest_interval = 100ms;
constexpr Duration longest_wait = 24h;

constexpr const char* epilogue =
    R"(An interface in another network namespace is written NAMESPACE/INTERFACE.
A TIME has a unit: us, ms, s or min. Without --fail and --restore, pscprobe
watches, and reports each outage that it sees.

Exit status: 0 done, 1 failed or cut short, 2 wrong usage.)";

template <typename Time>
CLI::Option* add_time(CLI::App& app, const std::string& name, Time& time, Duration min,
                      Duration max, const std::string& help) {
  const auto read = [=, &time](const std::string& text) {
    const std::optional<Duration> value = parse_duration(text);
    if (!value || *value < min || *value > max) {
      throw CLI::ValidationError(name, "expected a time with its unit, from " +
                                           format_duration(min) + " to " + format_duration(max) +
                                           ", not " + in_quotes(text));
    }
    time = *value;
  };
  CLI::Option* option = app.add_option_function<std::string>(name, read, help)->type_name("TIME");
  if (const std::optional<Duration> usual = time) option->default_str(format_duration(*usual));
  return option;
}

// CLI11 by itself would read 010 as octal.
template <typename Number>
CLI::Option* add_number(CLI::App& app, const std::string& name, Number& number, unsigned min,
                        unsigned max, const std::string& help) {
  const auto read = [=, &number](const std::string& text) {
    unsigned value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value < min || value > max) {
      throw CLI::ValidationError(name, "expected a whole number from " + std::to_string(min) +
                                           " to " + std::to_string(max) + ", not " +
                                           in_quotes(text));
    }
    number = static_cast<Number>(value);
  };
  CLI::Option* option = app.add_option_function<std::string>(name, read, help)->type_name("N");
  if (number != 0) option->default_str(std::to_string(number));
  return option;
}

void add_modes(CLI::App& app, Options& options) {
  CLI::Option* fail = app.add_option("--fail", options.fail, "A shell command that makes the fault")
                          ->type_name("COMMAND");
  CLI::Option* restore =
      app.add_option("--restore", options.restore, "One that removes it")->type_name("COMMAND");
  fail->needs(restore);
  for (CLI::Option* option :
       {restore, add_number(app, "--runs", options.runs, 1, most_runs, "How many failovers"),
        add_time(app, "--hold", options.hold, 0s, longest_wait, "How long to stay failed"),
        add_time(app, "--settle", options.settle, 0s, longest_wait,
                 "How long to stay restored, also before the first run"),
        add_time(app, "--command-timeout", options.command_timeout, 100ms, longest_wait,
                 "How long a command may take")})
    option->needs(fail);
  add_time(app, "--duration", options.duration, 1ms, 365 * 24h,
           "How long to watch; until interrupted by default")
      ->excludes(fail);
  add_time(app, "--min-outage", options.min_outage, 0s, longest_wait,
           "In a watch, count a shorter outage only as loss")
      ->excludes(fail);
}

}  // namespace

std::variant<Options, int> parse_options(int argc, const char* const* argv) {
  Options options;
  unsigned rate = 0;
  CLI::App app(
      "Measures the outage, loss, duplication, reordering and delay of a device between\n"
      "two interfaces of this host.",
      "pscprobe");
  app.add_option("IF_A", options.interfaces[0], "One interface")->required()->type_name("");
  app.add_option("IF_Z", options.interfaces[1], "The other")->required()->type_name("");
  CLI::Option* interval = add_time(app, "--interval", options.interval, shortest_interval,
                                   longest_interval, "Between frames, and so the resolution");
  add_number(app, "--rate", rate, 1s / longest_interval, 1s / shortest_interval,
             "Frames a second in each direction")
      ->excludes(interval);
  add_number(app, "--size", options.size, 64, 16'384, "Bytes in a frame, with tag and checksum");
  add_number(app, "--vlan", options.vlan, 1, wire::last_vlan, "Send with this 802.1Q tag");
  add_time(app, "--timeout", options.timeout, 500ms, longest_wait, "How long to wait for traffic");
  add_modes(app, options);
  app.add_flag("-j,--json", options.json, "Print JSON instead of tables");
  app.add_flag("-q,--quiet", options.quiet, "Print no progress");
  app.set_version_flag("--version", "pscprobe " PSCD_VERSION);
  app.footer(epilogue);
  app.failure_message([](const CLI::App*, const CLI::Error& error) {
    return "pscprobe: " + printable(error.what()) + "\nTry `pscprobe --help`.\n";
  });
  try {
    app.parse(argc, argv);
    if (options.interfaces[0] == options.interfaces[1])
      throw CLI::ValidationError("IF_A and IF_Z must be two different interfaces");
    if (app.count("--fail") > 0 && (options.fail.empty() || options.restore.empty()))
      throw CLI::ValidationError("--fail and --restore must not be empty");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (rate != 0)
    options.interval = std::chrono::round<std::chrono::microseconds>(1s / double(rate));
  return options;
}

}  // namespace pscd::probe
