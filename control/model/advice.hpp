// Warnings of what is allowed but unwise. Thousands of rows are often provisioned alike, so each
// text comes once, with a count of the other rows that it applies to.
#pragma once

#include "control/model/transaction.hpp"

namespace pscd::control {

class Advice {
 public:
  // On the whole model.
  static std::vector<config::Problem> on(const Model& model);
  // On the rows that a checked transaction bears on.
  static std::vector<config::Problem> on(const Transaction& change);

  // For the functions that features register.
  void warn(const Row& row, const char* key, const std::string& text);
  const Model& model;

 private:
  explicit Advice(const Model& of) : model(of) {}
  std::vector<config::Problem> collect(const std::function<std::vector<const Row*>(Kind)>& rows_of);

  std::map<std::string, std::pair<config::Problem, std::size_t>> warnings_;  // by text
};

}  // namespace pscd::control
