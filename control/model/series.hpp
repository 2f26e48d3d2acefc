// A [[series]] of the file: a range of numbers, and the rows that are declared for each of them.
#pragma once

#include "control/model/reading.hpp"

namespace pscd::config {

struct Series {
  static constexpr std::string_view section = "series";

  std::size_t line = 0;
  std::int64_t first = 1;
  std::int64_t last = 0;
  std::vector<std::pair<Kind, const toml::table*>> rows{};

  std::vector<const toml::table*> rows_of(Kind kind) const;
};

// Notes in `reading` what is wrong with the block itself, and then returns nothing.
std::optional<Series> read_series(const toml::table& block, Reading& reading);

}  // namespace pscd::config
