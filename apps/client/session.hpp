// Runs commands against one daemon and prints their results.
#pragma once

#include <istream>
#include <optional>

#include "apps/client/connection.hpp"
#include "control/protection/requests.hpp"

namespace pscd::pscctl {

class Session {
 public:
  Session(std::string socket_path, bool json) : path_(std::move(socket_path)), json_(json) {}

  // Throws UsageError, ConnectionError, or std::runtime_error with the reason for a refusal.
  void run(std::span<const std::string> words);
  // Runs one command for each line of the input. Returns false if any was refused.
  bool run_batch(std::istream& input);

 private:
  bool end_batch();
  void run_in_batch(std::vector<std::string> words);
  void send(std::span<const std::string> words);
  std::optional<std::string> next_row(bool patient);
  std::vector<std::string> all_rows(bool patient = false);
  void print(const control::Request& request, std::span<const std::string> rows) const;
  void test(const control::Request& request);
  void report_commands();
  void top(const control::protection::Top& request);
  void capture(const control::Capture& request);

  std::string path_;
  bool json_;
  std::optional<Connection> connection_;
  std::string request_;  // the last that was sent
  std::optional<bool> daemon_knows_batches_;
};

}  // namespace pscd::pscctl
