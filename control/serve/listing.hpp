// A listing declares each field once, and the field then appears in pscctl's table, in the JSON and
// in the metrics.
#pragma once

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::control {

// How a field is exported, as pscd_OBJECT_name.
struct Metric {
  // It is null for a field that is not exported. A counter's name ends in "_total".
  const char* name = nullptr;
  const char* help = "";
  double scale = 1;
  // If the field is a word, a list of words or a map, this is the Prometheus label that takes each
  // word.
  const char* label = nullptr;
};

// Common forms of a field's value.
Json name_in(Names names, auto value) { return names[ordinal(value)]; }
inline Json name_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }
inline Json label_or_null(wire::Label label) {
  return label == wire::Label{} ? Json() : Json(ordinal(label));
}
inline Json microseconds(Duration duration) { return duration / 1us; }
inline Json milliseconds(Duration duration) { return static_cast<double>(duration / 1us) / 1000; }

class Listing {
 public:
  // Adds a field that the table of many rows shows. A row's first field is its name.
  Listing& column(const char* name, Json value, const Metric& metric = {}) {
    field(name, std::move(value), metric, true);
    return *this;
  }
  // A field that only JSON and the view of one row show.
  Listing& detail(const char* name, Json value, const Metric& metric = {}) {
    field(name, std::move(value), metric, false);
    return *this;
  }
  virtual void end_row() = 0;

 protected:
  ~Listing() = default;
  virtual void field(const char* name, Json value, const Metric& metric, bool in_table) = 0;
};

// Writes rows to a reply, after a line that names the columns of their table.
class JsonListing final : public Listing {
 public:
  explicit JsonListing(std::string& reply) : reply_(reply) {}

  void end_row() override {
    if (std::exchange(first_, false)) append_line(reply_, {{"columns", columns_}});
    append_line(reply_, row_);
  }

 private:
  void field(const char* name, Json value, const Metric&, bool in_table) override {
    if (first_ && in_table) columns_.push_back(name);
    row_[name] = std::move(value);
  }

  std::string& reply_;
  Json columns_ = Json::array();
  Json row_ = Json::object();  // reused, since every row has the same fields
  bool first_ = true;
};

}  // namespace pscd::control
