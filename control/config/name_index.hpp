#pragma once

#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace pscd::config {

// Finds rows by name. It points into them, so they must not change while it is in use.
class NameIndex {
 public:
  NameIndex() = default;
  template <typename Row>
  explicit NameIndex(const std::vector<Row>& rows) {
    positions_.reserve(rows.size());
    for (const Row& row : rows) positions_.try_emplace(row.name, &row - rows.data());
  }

  // The first row of that name.
  std::optional<std::size_t> find(std::string_view name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? std::nullopt : std::optional(found->second);
  }
  std::size_t at(std::string_view name) const { return positions_.at(name); }

  std::vector<std::string_view> names() const {
    std::vector<std::string_view> all;
    all.reserve(positions_.size());
    for (const auto& entry : positions_) all.push_back(entry.first);
    return all;
  }

 private:
  std::unordered_map<std::string_view, std::size_t> positions_;
};

}  // namespace pscd::config
