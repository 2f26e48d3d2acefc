#include "control/model/advice.hpp"

namespace pscd::control {

std::vector<config::Problem> Advice::on(const Model& model) {
  return Advice(model).collect([&](Kind kind) { return model.all(kind); });
}

std::vector<config::Problem> Advice::on(const Transaction& change) {
  const Model& model = change.model();
  return Advice(model).collect([&](Kind kind) {
    for (const Edit& edit : change.edits()) {
      for (const auto depends_on : model.schema().entry(kind).advice_depends_on) {
        if (edit.after != nullptr && depends_on(*edit.after)) return model.all(kind);
      }
    }
    std::vector<const Row*> rows = change.touched();
    std::erase_if(rows, [&](const Row* row) { return row->kind != kind; });
    return rows;
  });
}

void Advice::warn(const Row& row, const char* key, const std::string& text) {
  ++warnings_.try_emplace(text, config::Problem{row.kind, row.name, key, text}, 0)
        .first->second.second;
}

std::vector<config::Problem> Advice::collect(
    const std::function<std::vector<const Row*>(Kind)>& rows_of) {
  for (const Kind kind : model.schema().kinds()) {
    const auto& advisers = model.schema().entry(kind).advice;
    if (advisers.empty()) continue;
    for (const Row* row : rows_of(kind)) {
      for (const auto& advise : advisers) advise(*this, *row);
    }
  }
  std::vector<config::Problem> advice;
  for (auto& [text, counted] : warnings_) {
    advice.push_back(std::move(counted.first));
    if (counted.second > 1)
      advice.back().text += " (also in " + std::to_string(counted.second - 1) + " more)";
  }
  return advice;
}

}  // namespace pscd::control
