#include "control/model/reading.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "control/model/row_kind.hpp"

namespace pscd::config {

Reading::Reading(const control::Schema& schema, const std::string& path)
    : schema_(&schema), path_(printable(path)) {}

Reading Reading::of_rows(const control::Schema& schema, std::vector<RowPtr> rows,
                         const std::string& source) {
  Reading reading(schema, source);
  reading.whole_ = true;
  reading.rows_ = std::move(rows);
  return reading;
}

Reading::Location Reading::find(const Problem& problem) {
  for (std::size_t i = positions_.size(); i < rows_.size(); ++i) {
    positions_[{rows_[i]->kind, rows_[i]->name}] = i;
  }
  const auto position = positions_.find({problem.kind, problem.name});
  if (position == positions_.end()) return {};
  if (origins_.empty()) return {true};
  const Origin& origin = origins_[position->second];
  const Key* key = problem.kind->find(problem.key);
  if (key == nullptr) return {true, origin.line};
  const auto at = problem.kind->position_of(*key);
  const std::uint32_t line = key_lines_[origin.first_key + at];
  return {true, line != 0 ? line : origin.line, origin.faulty[at]};
}

// A key that could not be read has its default, and would be blamed a second time.
void Reading::refuse(const Problem& problem) {
  if (const Location where = find(problem); !where.faulty)
    errors_.emplace(where.line, located(problem));
}

std::string Reading::prefix(std::size_t line) const {
  return path_ + (line == 0 ? "" : ':' + std::to_string(line)) + ": ";
}

std::string Reading::located(const Problem& problem) {
  const Location where = find(problem);
  return (where.in_file ? prefix(where.line) : "in the store, ") + to_string(problem);
}

void Reading::note(std::size_t line, const std::string& error) {
  errors_.emplace(line, prefix(line) + error);
}

std::vector<std::string> Reading::errors() const {
  std::vector<std::string> all;
  constexpr std::size_t most_of_a_line = 8;
  for (auto next = errors_.begin(); next != errors_.end();) {
    const std::size_t line = next->first;
    std::size_t count = 0;
    for (; next != errors_.end() && next->first == line; ++next) {
      if (++count <= most_of_a_line || line == 0) all.push_back(next->second);
    }
    if (count > most_of_a_line && line != 0)
      all.push_back(fmt::format("{}and {} more errors", prefix(line), count - most_of_a_line));
  }
  return all;
}

}  // namespace pscd::config
