// Picks rows of a listing by a pattern for their names, by the port that they use, and by the
// values of their fields.
#pragma once

#include <set>

#include "control/model/model.hpp"
#include "control/serve/listing.hpp"
#include "control/serve/request.hpp"

namespace pscd::control {

// Passes the rows that are selected on to another listing.
class SelectedListing final : public Listing {
 public:
  // Throws a Refusal for a port that does not exist.
  SelectedListing(const Model& model, std::string_view object, std::optional<std::string> pattern,
                  std::vector<Filter> filters, Listing& out);

  // Throws a Refusal if a filter names a field that the row lacks.
  void end_row() override;
  // Call it after the last row. It throws a Refusal if the pattern fits no name. If the filters
  // have let no row through, it returns why.
  std::string finish() const;

 private:
  struct Field {
    const char* name;
    Json value;
    Metric metric;
    bool in_table;
  };

  void field(const char* name, Json value, const Metric& metric, bool in_table) override {
    fields_.push_back({name, std::move(value), metric, in_table});
  }
  void expect_possible(const Filter& filter) const;
  bool passes(const std::string& name);
  std::vector<std::string> words_of(const std::string& field) const;

  std::string_view object_;
  std::optional<std::string> pattern_;
  std::vector<Filter> filters_;
  std::map<std::size_t, std::set<std::string_view>> on_port_;  // by filter: the names that use it
  Listing& out_;
  std::vector<Field> fields_;
  std::size_t named_ = 0;
  std::size_t selected_ = 0;
  std::size_t furthest_ = 0;    // the last filter that has turned a row away
  std::set<std::string> seen_;  // some of the values that it has found
};

// Keeps only the first field of each row.
class NameListing final : public Listing {
 public:
  void end_row() override { first_ = true; }
  std::vector<std::string> names;

 private:
  void field(const char*, Json value, const Metric&, bool) override {
    if (std::exchange(first_, false))
      names.push_back(value.is_string() ? value.get<std::string>() : value.dump());
  }
  bool first_ = true;
};

}  // namespace pscd::control
