// control/serve/ answers the control socket and the metrics port, on the slow path's thread. It
// knows no feature: each one registers here what its requests do and what its listings show.
#pragma once

#include <typeindex>

#include "base/histogram.hpp"
#include "control/node/node.hpp"
#include "control/serve/listing.hpp"
#include "control/serve/request.hpp"

namespace pscd::control {

struct Reply {
  bool in_batch = false;  // the reply need not wait for the disk
  std::string lines{};
  bool watch = false;                // the client now follows the log
  std::optional<Capture> capture{};  // or the frames of `port`
  Id port = 0;
  // A command that takes time sets this, and it is polled until it returns the reply.
  std::function<std::optional<std::string>()> later{};

  void add(const Outcome& outcome);
};

// What the first lines of `top` say.
struct Totals {
  Json fields = Json::object();
  std::vector<const Row*> failing{};  // rows that carry something which is down
};

class Commands {
 public:
  // A lister writes the rows that a request asks for, and throws a Refusal for an unknown name.
  using Lister = std::function<void(const Show&, Listing&)>;
  struct HistogramFamily {
    const char* name;
    const char* help;
    std::function<std::vector<Histogram>()> read;
  };

  Commands(Node& served, const Grammar& syntax);
  Commands(const Commands&) = delete;

  template <typename Arguments>
  void add_command(std::function<void(const Arguments&, Reply&)> run) {
    handlers_[typeid(Arguments)] = [run](const Request& request, Reply& reply) {
      run(*request.as<Arguments>(), reply);
    };
  }
  // For `show OBJECT`, and for the metrics pscd_OBJECT_*.
  void add_listing(std::string_view object, Lister lister) { listers_[object] = std::move(lister); }
  // Adds fields to the one row of `show node`.
  void add_node_fields(std::function<void(Listing&)> add) {
    node_fields_.push_back(std::move(add));
  }
  // Adds fields to each row of `show port`.
  void add_port_fields(std::function<void(const config::Port&, Listing&)> add) {
    port_fields_.push_back(std::move(add));
  }
  void add_totals(std::function<void(Totals&)> add) { totals_.push_back(std::move(add)); }
  // Adds entries that are not in the journal to the log of one row.
  void add_log_entries(std::function<void(const Row&, std::vector<LogEntry>&)> add) {
    log_entries_.push_back(std::move(add));
  }
  void add_histograms(HistogramFamily family) { histograms_.push_back(std::move(family)); }

  // Carries out a request. If that fails, the reply gives the reason.
  Reply execute(const Request& request) const;
  // If the request's filters let no row through, this returns why.
  std::string show(const Show& request, Listing& out) const;
  // The names of the rows that show() would give. Throws a Refusal if there are none.
  std::vector<std::string> select(const Show& request) const;
  void list_port_fields(const config::Port& port, Listing& out) const;
  void list_log_entries(const Row& row, std::vector<LogEntry>& into) const;
  Totals totals() const;
  void list_node_fields(Listing& out) const;
  const std::vector<HistogramFamily>& histograms() const { return histograms_; }

  Node& node;
  const Grammar& grammar;

 private:
  std::map<std::type_index, std::function<void(const Request&, Reply&)>> handlers_;
  std::map<std::string_view, Lister> listers_;
  std::vector<std::function<void(Listing&)>> node_fields_;
  std::vector<std::function<void(const config::Port&, Listing&)>> port_fields_;
  std::vector<std::function<void(Totals&)>> totals_;
  std::vector<std::function<void(const Row&, std::vector<LogEntry>&)>> log_entries_;
  std::vector<HistogramFamily> histograms_;
};

// These add the commands and the listings that every node has.
void add_node_commands(Commands& commands);
void add_node_listings(Commands& commands);

inline void end_reply(std::string& lines) { append_line(lines, {{"done", true}}); }
// The line that ends the reply to a request that was turned down.
std::string refusal(const std::string& reason);

// The rows that a request asks for: all of them, or the one named.
template <typename R>
std::vector<const R*> rows_for(const Model& model, const Show& request) {
  return request.name ? std::vector{&model.require<R>(*request.name)} : model.all<R>();
}

inline Json description_of(const auto& row) { return row.description.view(); }
inline Json storage_of(const Row& row) { return config::storage_names[ordinal(row.storage)]; }

}  // namespace pscd::control
