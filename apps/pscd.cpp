// apps/ holds the two programs. This is the daemon: it reads its arguments and sets up the log, and
// its main thread then becomes the slow path.

#include <spdlog/sinks/stdout_sinks.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "base/log_queue.hpp"
#include "base/logger.hpp"
#include "control/daemon.hpp"
#include "control/host_check.hpp"
#include "mib/subagent.hpp"

namespace {

int check_file(const std::string& path) {
  auto reading = pscd::config::Reading::of_file(pscd::control::schema(), path);
  const auto loaded = pscd::control::check_file(reading);
  if (!loaded->errors.empty()) throw pscd::control::BadFile(loaded->errors);
  // Too few hugepages are no error here, since a daemon that runs this file may hold them.
  const auto host = pscd::control::check_host(*loaded, reading);
  for (const auto& warnings : {loaded->warnings, host.warnings}) {
    for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
  }
  if (!host.hugepages.empty()) std::cout << "To start, the node needs " << host.hugepages << ".\n";
  return 0;
}

// Errors are written to the C stream `stderr`, which goes through the log's queue. std::cerr does
// not.
int run_daemon(const std::string& path, pscd::LogQueue& log) try {
  pscd::logger().sinks().push_back(std::make_shared<spdlog::sinks::stderr_sink_mt>());
  pscd::logger().set_pattern(pscd::log_pattern);
  pscd::control::Daemon daemon(path);
  log.share_affinity();  // this thread has now left the workers' cores
  const auto* snmp = daemon.assembly().node.model().find<pscd::config::Snmp>();
  pscd::mib::Subagent subagent(daemon.assembly(), daemon.assembly().loop,
                               snmp != nullptr ? snmp->agentx : "");
  daemon.run();
  return 0;
} catch (const std::exception& error) {
  if (dynamic_cast<const pscd::control::BadFile*>(&error) == nullptr) log.add("pscd: ");
  log.add_patiently(pscd::reason_of(error), pscd::LogQueue::patience_at_exit);
  log.add("\n");
  return 1;
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app("One end of many MPLS-TP linear protection domains.", "pscd");
  std::string path;
  bool check = false;
  app.add_option("-c,--config", path, "The configuration, in TOML")->required()->type_name("FILE");
  app.add_flag("--check", check, "Validate it and exit; touches no port and needs no root");
  app.set_version_flag("--version", "pscd " PSCD_VERSION);
  app.footer(
      "Runs in the foreground and logs to standard error. SIGHUP reloads the\nfile and SIGTERM "
      "stops it. "
      "pscctl shows its state and gives it commands.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }

  if (check) return check_file(path);

  return run_daemon(path, pscd::queue_standard_error());
} catch (const pscd::control::BadFile& errors) {
  std::cerr << errors.what() << '\n';
  return 1;
} catch (const std::exception& error) {
  std::cerr << "pscd: " << pscd::reason_of(error) << '\n';
  return 1;
}
