// The syntax of pscctl's commands. The client parses a command to catch wrong usage, and the daemon
// parses the same words again. Each feature adds its own verbs to the grammar, in its requests.hpp.
#pragma once

#include <any>
#include <functional>

#include "base/words.hpp"

namespace pscd::control {

// Each class of request waits in a queue of its own, and the queues take turns. So an operator's
// command waits for one listing at most, however many have been asked for.
enum class RequestClass : std::uint8_t {
  command,  // it moves traffic
  ordinary,
  listing,  // its time or its reply grows with the node
  stream,   // its reply has no set length; it waits in the ordinary queue
};

struct Request {
  std::any arguments;  // one of the structs below, or one of a feature's
  RequestClass kind = RequestClass::ordinary;
  bool in_batch = false;

  template <typename Arguments>
  const Arguments* as() const {
    return std::any_cast<Arguments>(&arguments);
  }
};

// FIELD=VALUE or FIELD!=VALUE.
struct Filter {
  std::string field;
  std::string value;
  bool negated = false;
};
inline constexpr std::size_t longest_pattern = 256;
inline constexpr std::size_t most_filters = 16;
std::optional<Filter> parse_filter(const std::string& word);
// Reads as many as follow.
void read_filters(Words& words, std::vector<Filter>& into);
// Whether the word is a pattern or a filter, unless a row has it as its name.
inline bool may_select_many(std::string_view word) {
  return word.size() <= longest_pattern && word.find_first_of("*?[=") != word.npos;
}

struct Show {
  std::string_view object;
  std::optional<std::string> name;
  std::vector<Filter> filters{};
};
struct EndBatch {};
struct Mute {
  std::string name;
  bool on;
};
struct Log {
  std::optional<std::string> name;
};
struct Watch {};
struct Provision {
  enum class Action : std::uint8_t { add, change, remove };
  Action action;
  std::string_view kind;  // the name of a kind of row
  std::string name;
  std::vector<std::pair<std::string, std::string>> assignments{};
};
struct Reload {
  bool dry_run;
};
struct PrintConfig {
  bool far_end = false;
  std::vector<std::pair<std::string, std::string>> identity{};  // keys of the far end's [node]
};
struct Capture {
  std::string port;
  std::string file;  // the client writes it
  std::optional<std::size_t> count{};
  std::optional<Duration> time{};
  bool oam_only = false;
};

class Grammar {
 public:
  // A parser reads the words that follow its verb.
  using Parser = std::function<Request(Words&)>;

  Grammar();
  Grammar(const Grammar&) = delete;
  void add_verb(std::string_view verb, Parser parser);
  // For `port NAME ACTION`.
  using PortParser = std::function<Request(std::string port, Words&)>;
  void add_port_action(std::string_view action, PortParser parser);
  // For `show OBJECT [NAME]`. `whole` is the class of the request without a name.
  void add_object(std::string_view object, RequestClass whole = RequestClass::listing);
  // For `add`, `change` and `remove`, where `word` stands for that kind of row.
  void add_row_kind(std::string_view word, std::string_view kind);
  // The same for a section that a node has only one of, and that therefore has no name.
  void add_section(std::string_view kind);
  // The kind of row that a word stands for, or nothing.
  std::string_view kind_for(std::string_view word) const;
  Names objects() const { return objects_.words; }
  Names row_kinds() const { return named_; }
  Names sections() const { return sections_; }

  // These throw UsageError. The second takes a line from the socket.
  Request parse(std::span<const std::string> words) const;
  Request parse_line(std::string_view line) const;

 private:
  template <typename Meaning>
  struct Choice {
    std::vector<std::string_view> words;
    std::vector<Meaning> meanings;

    void add(std::string_view word, Meaning meaning) {
      words.push_back(word);
      meanings.push_back(std::move(meaning));
    }
    const Meaning& read(Words& from) const { return meanings[from.one_of<std::size_t>(words)]; }
  };

  Choice<Parser> verbs_;
  Choice<PortParser> port_actions_;
  Choice<std::pair<std::string_view, RequestClass>> objects_;
  Choice<std::string_view> row_kinds_;  // and sections
  std::vector<std::string_view> named_;
  std::vector<std::string_view> sections_;
};

// Adds the verbs and objects that every node has.
void add_node_requests(Grammar& grammar);
// Reads a number above 0.
std::size_t read_count(Words& words);

// On the socket a request is a JSON list of words on one line, of at most this many bytes. The
// reply is JSON objects, one a line: for a listing {"columns": [...]} and then its rows, and last
// {"done": true} or {"error": "..."}.
inline constexpr std::size_t longest_request = 8192;
// Before a domain's command, this word has the reply come without waiting for the disk. By itself
// it waits for all such commands to be stored.
inline constexpr std::string_view batch_word = "batch";
// The daemon sends this in place of a reply when it gives the client's place to another and closes
// the connection. A request that has had no reply was not carried out, and may be sent again.
inline constexpr std::string_view place_lost = R"({"error":"too many clients","retry":true})";

}  // namespace pscd::control
