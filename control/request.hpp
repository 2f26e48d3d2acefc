// The commands of pscctl. The client parses one to catch wrong usage, and the daemon parses the
// same words again.
#pragma once

#include <variant>

#include "base/words.hpp"
#include "control/config/rows.hpp"

namespace pscd::control {

enum class Object : std::uint8_t { domain, lsp, service, port, core, te_link, lmp, ldp, node };
inline constexpr auto object_names = std::to_array<std::string_view>(
    {"domain", "lsp", "service", "port", "core", "te-link", "lmp", "ldp", "node"});

struct Show {
  Object object;
  std::optional<std::string> name;
};
struct DomainCommand {
  std::string name;
  psc::Command command;
  bool in_batch = false;
};
struct EndBatch {};
struct Indicate {
  std::string name;
  Defect defect;
  bool on;
};
struct Mute {
  std::string name;
  bool on;
};
struct Verify {
  std::string name;
};
struct Log {
  std::optional<std::string> name;
};
struct Watch {};
struct Provision {
  enum class Action : std::uint8_t { add, change, remove };
  Action action;
  config::Kind kind;
  std::string name;
  std::vector<std::pair<std::string, std::string>> assignments{};
};
struct Reload {
  bool dry_run;
};
struct PrintConfig {};
struct Top {
  std::optional<std::size_t> rows;
};
struct Capture {
  std::string port;
  std::string file;  // the client's business
  std::optional<std::size_t> count{};
  std::optional<Duration> time{};
  bool oam_only = false;
};

using Request = std::variant<Show, DomainCommand, Indicate, Mute, Verify, Log, Watch, Provision,
                             Reload, PrintConfig, Top, Capture, EndBatch>;

// Throws UsageError.
Request parse_request(std::span<const std::string> words);
// The same, from a line of the socket.
Request parse_request_line(std::string_view line);

// On the socket a request is a JSON list of words on one line, of at most this many bytes. The
// reply is JSON objects, one a line: for a listing {"columns": [...]} and then its rows, and last
// {"done": true} or {"error": "..."}.
inline constexpr std::size_t longest_request = 8192;
// Before a domain's command, this word has the reply come without waiting for the disk. By itself
// it waits for all such commands to be stored.
inline constexpr std::string_view batch_word = "batch";
// In place of a reply, from a daemon that has given the client's place to another and closed the
// connection. Whatever request has had no reply was not carried out, and may be sent again.
inline constexpr std::string_view place_lost = R"({"error":"too many clients","retry":true})";

}  // namespace pscd::control
