// The one display layer: a field is declared once, and reaches both the JSON and the table.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace pscd::control {

using Json = nlohmann::ordered_json;

inline void append_line(std::string& reply, const Json& object) {
  reply += object.dump(-1, ' ', false, Json::error_handler_t::replace);
  reply += '\n';
}

template <typename T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

// Writes rows to a reply, after a line that names the columns of their table.
class Listing {
 public:
  explicit Listing(std::string& reply) : reply_(reply) {}

  // A field that the table of many rows shows.
  Listing& column(const char* name, Json value) {
    if (first_) columns_.push_back(name);
    return detail(name, std::move(value));
  }
  // A field that only JSON and the view of one row show.
  Listing& detail(const char* name, Json value) {
    row_[name] = std::move(value);
    return *this;
  }
  void end_row() {
    if (std::exchange(first_, false)) append_line(reply_, {{"columns", columns_}});
    append_line(reply_, row_);
  }

 private:
  std::string& reply_;
  Json columns_ = Json::array();
  Json row_ = Json::object();  // reused, since every row has the same fields
  bool first_ = true;
};

}  // namespace pscd::control
