// apps/probe/ is pscprobe, which measures any device between two kernel interfaces. One thread
// sends and receives the frames. The main thread runs the user's commands and prints the report.

#include <iostream>

#include "apps/probe/procedure.hpp"
#include "apps/probe/report.hpp"

namespace {

// If standard error were closed, a socket would take its number and send the progress as frames.
void occupy_standard_descriptors() {
  int spare = 0;
  while (spare >= 0 && spare <= STDERR_FILENO) spare = open("/dev/null", O_RDONLY);
  if (spare >= 0) close(spare);
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace pscd::probe;
  const std::variant<Options, int> parsed = parse_options(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  const auto& options = std::get<Options>(parsed);

  occupy_standard_descriptors();
  Signals signals;
  Results results(options.interval);
  const Outcome outcome = Procedure(options, signals, results).run();
  std::cout << (options.json ? json_report(results, outcome, options, unix_offset())
                             : text_report(results, outcome, options))
            << std::flush;
  if (!outcome.complete())
    std::cerr << "pscprobe: " << (outcome.error.empty() ? "interrupted" : outcome.error) << '\n';
  if (!std::cout) throw std::runtime_error("cannot write the report");
  return outcome.complete() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "pscprobe: " << error.what() << '\n';
  return 1;
}
