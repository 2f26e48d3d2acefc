#include "apps/client/session.hpp"

#include <iostream>

#include "apps/client/display.hpp"
#include "control/listing.hpp"
#include "control/request.hpp"

namespace pscd::pscctl {
namespace {

void print_json_array(std::span<const std::string> rows) {
  std::cout << '[';
  for (const std::string& row : rows) std::cout << (&row == rows.data() ? "" : ",") << row;
  std::cout << "]\n";
}

}  // namespace

// Empty at the end of the reply.
std::optional<std::string> Session::next_row(bool patient) {
  std::string line = connection_.value().receive(patient);
  if (line.starts_with("{\"done\"")) return std::nullopt;
  if (line.starts_with("{\"error\"")) {
    throw std::runtime_error(control::Json::parse(line).at("error").get<std::string>());
  }
  return line;
}

void Session::run(std::span<const std::string> words) {
  const control::Request request = control::parse_request(words);
  std::string line;
  control::append_line(line, words);
  if (line.size() > control::longest_request) {
    throw std::runtime_error("the command is longer than " +
                             std::to_string(control::longest_request) + " bytes");
  }
  if (!connection_) connection_.emplace(path_);
  connection_->send(line);

  const bool watching = std::holds_alternative<control::Watch>(request);
  std::vector<std::string> rows;
  while (auto row = next_row(watching)) {
    if (!watching) {
      rows.push_back(std::move(*row));
      continue;
    }
    json_ ? void(std::cout << *row << '\n') : print_log_entry(*row, std::cout);
    std::cout.flush();
  }

  if (const auto* show = std::get_if<control::Show>(&request)) {
    const auto body = std::span(rows).subspan(rows.empty() ? 0 : 1);
    if (json_) return print_json_array(body);
    if (show->name) return print_fields(body.front(), std::cout);
    if (!rows.empty()) print_table(rows.front(), body, std::cout);
  } else if (std::holds_alternative<control::Log>(request)) {
    if (json_) return print_json_array(rows);
    for (const std::string& row : rows) print_log_entry(row, std::cout);
  }
}

bool Session::run_batch(std::istream& input) {
  bool all_done = true;
  std::string line;
  for (std::size_t number = 1; std::getline(input, line); ++number) {
    if (number == 1 && line.starts_with("\xef\xbb\xbf")) line.erase(0, 3);
    try {
      const auto words = split_words(line);
      if (!words) throw UsageError("a quote is not closed");
      if (!words->empty()) run(*words);
    } catch (const ConnectionError&) {
      throw;
    } catch (const std::runtime_error& error) {
      std::cerr << "pscctl: line " << number << ": " << error.what() << '\n';
      all_done = false;
    }
    std::cout.flush();
  }
  return all_done;
}

}  // namespace pscd::pscctl
