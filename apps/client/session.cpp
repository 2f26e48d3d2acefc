#include "apps/client/session.hpp"

#include <sys/ioctl.h>
#include <sys/socket.h>

#include <csignal>
#include <iostream>
#include <map>
#include <thread>

#include "apps/client/display.hpp"
#include "apps/client/pcapng.hpp"
#include "base/json.hpp"
#include "base/scope_exit.hpp"
#include "control/drill/requests.hpp"
#include "control/features.hpp"
#include "control/lmp/requests.hpp"
#include "control/ping/requests.hpp"

namespace pscd::pscctl {
namespace {

template <typename Arguments>
bool is(const control::Request& request) {
  return request.as<Arguments>() != nullptr;
}

volatile std::sig_atomic_t capture_socket = -1;

// A signal closes only our side of the socket. The daemon then sends the frames that it still has,
// so the file is complete.
void end_capture(int) { shutdown(capture_socket, SHUT_WR); }

// Whether the reply is the one row that was asked for by its name.
bool is_one_named_row(const control::Show& show, std::span<const std::string> rows) {
  if (!show.name || rows.size() != 1) return false;
  return !control::may_select_many(*show.name) || Json::parse(rows.front()).front() == *show.name;
}

void print_json_array(std::span<const std::string> rows) {
  std::cout << '[';
  for (const std::string& row : rows) std::cout << (&row == rows.data() ? "" : ",") << row;
  std::cout << "]\n";
}

}  // namespace

// Returns nothing at the end of the reply.
std::optional<std::string> Session::next_row(bool patient) {
  std::string line = connection_.value().receive(patient);
  // The daemon may have given an idle connection's place to another client, as when a batch waits
  // long for its next line.
  for (int tries = 0; line == control::place_lost && tries < 10; ++tries) {
    connection_.emplace(path_).send(request_);
    line = connection_.value().receive(patient);
  }
  if (line.starts_with("{\"done\"")) return std::nullopt;
  if (line.starts_with("{\"error\""))
    throw std::runtime_error(Json::parse(line).at("error").get<std::string>());
  return line;
}

std::vector<std::string> Session::all_rows(bool patient) {
  std::vector<std::string> rows;
  while (auto row = next_row(patient)) {
    if (row->starts_with("{\"warning\"")) {
      std::cerr << "warning: " << Json::parse(*row).at("warning").get<std::string>() << '\n';
    } else {
      rows.push_back(std::move(*row));
    }
  }
  return rows;
}

void Session::send(std::span<const std::string> words) {
  std::string line;
  append_line(line, words);
  if (line.size() > control::longest_request) {
    throw std::runtime_error("the command is longer than " +
                             std::to_string(control::longest_request) + " bytes");
  }
  if (Json::parse(line) != Json(words)) throw std::runtime_error("the command is not valid UTF-8");
  if (!connection_) connection_.emplace(path_);
  request_ = std::move(line);
  connection_->send(request_);
}

void Session::run(std::span<const std::string> words) {
  const control::Request request = control::grammar().parse(words);
  if (const auto* view = request.as<control::protection::Top>()) return top(*view);
  send(words);
  if (const auto* tap = request.as<control::Capture>()) return capture(*tap);
  if (is<control::ping::Test>(request) || is<control::drill::Drill>(request)) return test(request);
  if (is<control::protection::DomainCommand>(request)) return report_commands();
  if (!is<control::Watch>(request)) return print(request, all_rows(is<lmp::Verify>(request)));
  while (const auto row = next_row(true)) {
    json_ ? void(std::cout << *row << '\n') : print_log_entry(*row, std::cout);
    std::cout.flush();
  }
}

void Session::print(const control::Request& request, std::span<const std::string> rows) const {
  const auto* show = request.as<control::Show>();
  if (show != nullptr || is<lmp::Verify>(request) || is<control::ping::Test>(request) ||
      (!rows.empty() && rows.front().starts_with("{\"columns\""))) {
    const auto body = rows.subspan(rows.empty() ? 0 : 1);
    if (json_) return print_json_array(body);
    if (show != nullptr && is_one_named_row(*show, body))
      return print_fields(body.front(), std::cout);
    if (!rows.empty()) print_table(rows.front(), body, std::cout);
  } else if (is<control::Log>(request)) {
    if (json_) return print_json_array(rows);
    for (const std::string& row : rows) print_log_entry(row, std::cout);
  } else if (is<control::Reload>(request)) {
    if (json_) return print_json_array(rows);
    for (const std::string& row : rows) print_difference(row, std::cout);
  } else if (is<control::PrintConfig>(request)) {
    for (const std::string& row : rows) {
      std::cout << (&row == rows.data() ? "" : "\n")
                << Json::parse(row).at("toml").get<std::string>();
    }
  }
}

// Every row is printed, and then the command fails if any of them has a fault.
void Session::test(const control::Request& request) {
  const std::vector<std::string> rows = all_rows(true);
  print(request, rows);
  std::size_t faults = 0;
  std::string first;
  for (const std::string& row : rows) {
    const Json fault = Json::parse(row).value("fault", Json());
    if (!fault.is_null() && faults++ == 0) first = fault.get<std::string>();
  }
  if (faults == 0) return;
  std::cout.flush();
  const auto* ping = request.as<control::ping::Test>();
  const bool sweep = ping != nullptr && !ping->name;
  throw std::runtime_error(sweep ? std::to_string(faults) + " of " +
                                       std::to_string(rows.size() - 1) + " failed the test"
                                 : first);
}

// The command for one named domain has no reply but its refusal. That for many has a row for each.
void Session::report_commands() {
  const std::vector<std::string> rows = all_rows();
  if (rows.empty()) return;
  const auto body = std::span(rows).subspan(1);
  std::map<std::string, std::string> by_reason;
  std::size_t refused = 0;
  for (const std::string& text : body) {
    const Json row = Json::parse(text);
    if (row.at("accepted") == true) continue;
    ++refused;
    by_reason[row.at("fault")] += ' ' + in_quotes(row.at("name").get<std::string>());
  }
  json_ ? print_json_array(body)
        : void(std::cout << "accepted by " << body.size() - refused << " of " << body.size()
                         << " domains\n");
  std::cout.flush();
  if (refused == 0) return;
  std::string text = "refused by " + std::to_string(refused);
  for (const auto& [reason, names] : by_reason)
    text.append("\n").append(reason).append(":").append(names);
  throw std::runtime_error(text);
}

// On a terminal the table is redrawn each second. Anywhere else it is printed once.
void Session::top(const control::protection::Top& request) {
  for (;; std::this_thread::sleep_for(1s)) {
    winsize window{};
    const bool live = !json_ && ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0;
    const std::size_t room = window.ws_row > 5 ? window.ws_row - 4U : 20U;
    send(std::array<std::string, 2>{"top", std::to_string(request.rows.value_or(room))});
    const std::vector<std::string> rows = all_rows();
    if (json_)
      return print_json_array(std::span(rows).subspan(std::min<std::size_t>(2, rows.size())));
    if (live) std::cout << "\x1b[H\x1b[2J";
    print_top(rows, std::cout);
    if (!std::cout.flush() || !live) return;
  }
}

void Session::capture(const control::Capture& request) {
  next_row(false);  // a refusal comes before the file is touched
  const ScopeExit finish([&] {
    for (const int number : {SIGINT, SIGTERM}) std::signal(number, SIG_DFL);
    connection_.reset();
  });
  capture_socket = connection_.value().descriptor();
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, end_capture);
  Pcapng file(request.file, request.port);
  std::size_t count = 0;
  while (const auto line = next_row(true)) {
    const Json row = Json::parse(*line);
    if (row.contains("missed")) {
      std::cerr << count << " frames captured, " << row.at("missed") << " missed\n";
    } else {
      file.add(row.at("time_ns").get<std::int64_t>(), row.at("outgoing").get<bool>(),
               row.at("frame").get<std::string>());
      ++count;
    }
    if (connection_.value().drained()) file.flush();
  }
  file.flush();
}

// Waits until the batch's commands are stored. Returns false if the daemon is from a release that
// does not store commands.
bool Session::end_batch() try {
  send(std::array{std::string(control::batch_word)});
  all_rows();
  return true;
} catch (const ConnectionError&) {
  throw;
} catch (const std::runtime_error&) {
  return false;
}

// A domain's command in a batch does not wait for the disk, so thousands of them share a few writes
// of the store.
void Session::run_in_batch(std::vector<std::string> words) {
  if (!is<control::protection::DomainCommand>(control::grammar().parse(words))) return run(words);
  if (!daemon_knows_batches_) daemon_knows_batches_ = end_batch();
  if (*daemon_knows_batches_) words.emplace(words.begin(), control::batch_word);
  send(words);
  report_commands();
}

bool Session::run_batch(std::istream& input) {
  bool all_done = true;
  std::string line;
  for (std::size_t number = 1; std::getline(input, line); ++number) {
    if (number == 1 && line.starts_with("\xef\xbb\xbf")) line.erase(0, 3);
    try {
      const auto words = split_words(line);
      if (!words) throw UsageError("a quote is not closed");
      if (!words->empty()) run_in_batch(*words);
    } catch (const ConnectionError&) {
      throw;
    } catch (const std::runtime_error& error) {
      std::cerr << "pscctl: line " << number << ": " << error.what() << '\n';
      all_done = false;
    }
    std::cout.flush();
  }
  if (daemon_knows_batches_ == true) end_batch();
  return all_done;
}

}  // namespace pscd::pscctl
