// The one display layer: a field is declared once, and reaches the table, the JSON and the metrics.
#pragma once

#include "base/json.hpp"
#include "base/text.hpp"

namespace pscd::control {

// How a field is exported, as pscd_OBJECT_name.
struct Metric {
  const char* name = nullptr;  // null: it is not. A counter's ends in "_total".
  const char* help = "";
  double scale = 1;
  // For a field that is a word, a list of words or a map: the label that takes the word.
  const char* label = nullptr;
};

// Common forms of a field's value.
Json name_in(Names names, auto value) { return names[ordinal(value)]; }
inline Json name_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }
inline Json microseconds(Duration duration) { return duration / 1us; }

class Listing {
 public:
  // A field that the table of many rows shows. The first of a row names it.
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
