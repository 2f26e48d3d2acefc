// apps/client/ is pscctl. On its one thread it checks a command, sends it to the daemon's control
// socket, and prints the reply.

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <fstream>
#include <iostream>

#include "apps/client/key_help.hpp"
#include "apps/client/session.hpp"
#include "control/features.hpp"
#include "control/node/rows.hpp"
#include "engine/sim/scenario.hpp"

namespace {

constexpr const char* commands = R"(Commands:
  show {0} [NAME] [FIELD=VALUE...]
                              State and counters; with a name, every field
  domain NAME lockout         Keep traffic off the protection path
  domain NAME force           Move traffic to protection, even if that has a defect
  domain NAME manual          Move traffic to protection while nothing is wrong
  domain NAME manual-working  Move traffic to working while nothing is wrong (APS mode)
  domain NAME exercise        Test the protocol without moving traffic (APS mode)
  domain NAME freeze          Ignore all inputs until clear-freeze (APS mode)
  domain NAME clear           End the command in force
  domain NAME expire-wtr      End the wait to restore now
  lsp NAME indicate sf|sd on|off
                              Report a fail or degrade from the server layer
  port NAME drain [--force]   Move every domain off the port, and keep it off
  port NAME undrain           Withdraw the commands that the drain gave
  port NAME mute|unmute       Silently discard all that the port would send
  drill domain NAME           Silence its working LSP, measure the outage, and put it back.
                              Real traffic in the domain shares that outage.
  ping lsp|service NAME [count N]
                              Ask its far end to answer, and time the round trip
  ping lsp|service            Test them all, and name each fault
  trace lsp NAME              List the nodes along it
  te-link NAME verify         Test the wiring of its data links with LMP; traffic goes on
  add|change {1} NAME KEY=VALUE...
                              With the keys of the file, which `add KIND --help` lists
  remove {1} NAME
  add|change {2} KEY=VALUE...
  remove {2}
  reload [--dry-run]          Apply what has changed in the file, or only print it
  config                      Print the running configuration as TOML
  config --far-end [name=NAME] [id=ADDRESS]
                              Print its mirror image, for the other node
  top [ROWS]                  A live view, with the troubled domains first
  capture PORT FILE [count N] [for TIME] [oam]
                              Write pcapng until then, or until interrupted
  log [NAME]                  Recent events; for a service, its outages and their causes too
  history service NAME        Its unavailable time, by 15 minutes and by 24 hours
  watch                       Events as they happen
  batch                       One command a line from standard input
  simulate FILE               Run a two-node scenario in virtual time; needs no daemon

For `show` and `domain`, NAME may be a pattern, and filters may follow it, as in:
  show service 'east-*' up=no
  domain '*' port=w state!=normal clear

Exit status: 0 done, 1 refused or failed, 2 wrong usage.)";

struct Help : CLI::Formatter {
  std::string make_usage(const CLI::App*, std::string) const override {
    return "Usage: pscctl [OPTIONS] COMMAND\n";
  }
};

int simulate(const std::vector<std::string>& words) {
  if (words.size() != 2) throw pscd::UsageError("expected one file after \"simulate\"");
  std::ifstream file(words[1]);
  if (!file) throw std::system_error(errno, std::generic_category(), pscd::in_quotes(words[1]));
  return pscd::sim::run_scenario(file, pscd::printable(words[1]), std::cout, std::cerr) ? 0 : 1;
}

int run(const std::vector<std::string>& words, const std::string& socket, bool json) {
  const std::string verb = pscd::lower_case(words.front());
  if (verb == "simulate") return simulate(words);
  pscd::pscctl::Session session(socket, json);
  if (verb != "batch") {
    session.run(words);
    return 0;
  }
  if (words.size() > 1) throw pscd::UsageError("\"batch\" reads standard input only");
  return session.run_batch(std::cin) ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) try {
  std::ios::sync_with_stdio(false);
  CLI::App app("Shows the state of a pscd and gives it commands.", "pscctl");
  std::string socket(pscd::config::default_socket);
  bool json = false;
  app.add_option("-s,--socket", socket, "The daemon's control socket")
      ->type_name("PATH")
      ->capture_default_str();
  app.add_flag("-j,--json", json, "Print JSON instead of tables");
  app.allow_extras();  // a positional option would split a name such as "[a,b]" as a list
  app.set_version_flag("--version", "pscctl " PSCD_VERSION);
  const pscd::control::Grammar& grammar = pscd::control::grammar();
  app.footer(fmt::format(commands, fmt::join(grammar.objects(), "|"),
                         fmt::join(grammar.row_kinds(), "|"), fmt::join(grammar.sections(), "|")));
  app.formatter(std::make_shared<Help>());
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp& call) {
    return pscd::pscctl::print_key_help(app.remaining(), std::cout) ? 0 : app.exit(call);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  std::vector<std::string> words = app.remaining();
  if (const auto dashes = std::ranges::find(words, "--"); dashes != words.end())
    words.erase(dashes);
  if (words.empty()) {
    std::cerr << app.help();
    return 2;
  }
  const int status = run(words, socket, json);
  if (!std::cout.flush()) throw std::runtime_error("cannot write the output");
  return status;
} catch (const pscd::UsageError& error) {
  std::cerr << "pscctl: " << error.what() << "\nTry `pscctl --help`.\n";
  return 2;
} catch (const std::exception& error) {
  std::cerr << "pscctl: " << error.what() << '\n';
  return 1;
}
