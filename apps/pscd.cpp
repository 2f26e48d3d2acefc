#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "control/daemon.hpp"

int main(int argc, char** argv) try {
  CLI::App app("One end of many MPLS-TP linear protection domains.", "pscd");
  std::string path;
  bool check = false;
  app.add_option("-c,--config", path, "The configuration, in TOML")->required()->type_name("FILE");
  app.add_flag("--check", check, "Validate it and exit; touches no port and needs no root");
  app.set_version_flag("--version", "pscd " PSCD_VERSION);
  app.footer(
      "Runs in the foreground and logs to standard error. SIGTERM stops it.\n"
      "pscctl shows its state and gives it commands.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }

  pscd::config::Reading reading = pscd::config::read_file(path);
  for (const std::string& error : reading.errors) std::cerr << error + '\n';
  if (!reading.errors.empty()) return 1;
  if (check) {
    for (const std::string& warning : reading.warnings) std::cerr << "warning: " << warning << '\n';
    return 0;
  }

  spdlog::set_default_logger(spdlog::stderr_logger_st("pscd"));
  spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%f %l: %v");
  for (const std::string& warning : reading.warnings) spdlog::warn("{}", warning);
  pscd::control::run_daemon(std::move(reading));
  return 0;
} catch (const std::exception& error) {
  std::cerr << "pscd: " << error.what() << '\n';
  return 1;
}
