#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

namespace pscd {

using Json = nlohmann::ordered_json;

inline void append_line(std::string& reply, const Json& object) {
  reply += object.dump(-1, ' ', false, Json::error_handler_t::replace);
  reply += '\n';
}

template <typename T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

}  // namespace pscd
