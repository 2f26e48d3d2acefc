// Sums up a flood of events in one line: how many there were of each sort, and at which ports and
// for which causes they came.
#pragma once

#include <map>

#include "control/model/model.hpp"
#include "control/node/history/journal.hpp"

namespace pscd::control {

bool is_trouble(const Event& event);

class FloodSummary {
 public:
  void add(const Model& model, const Row& subject, const Event& event);

  Instant first() const { return first_; }  // `never` until an event has been added
  bool empty() const { return counts_.empty(); }
  bool shows_trouble() const;
  std::string text() const;
  // The commonest port and cause, as a JSON object.
  std::string fields() const;

 private:
  struct Origin {
    std::string port;
    std::variant<Defect, std::pair<psc::Input, bool>> cause;  // a defect, or a switch's request
    bool cleared = false;
    auto operator<=>(const Origin&) const = default;  // NOLINT(modernize-use-nullptr)
  };
  using Ranked = std::vector<std::pair<std::size_t, const Origin*>>;

  Ranked ranked() const;

  Instant first_ = never;
  Instant last_;
  std::map<std::string_view, std::size_t> counts_;
  std::map<Origin, std::size_t> origins_;
};

}  // namespace pscd::control
