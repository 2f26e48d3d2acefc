// What a rule can do while its row is taken into the model: refer to other rows, claim numbers,
// reserve bandwidth, and refuse.
#pragma once

#include "control/model/model.hpp"

namespace pscd::control {

class Admission {
 public:
  Admission(Model& in, const Row& row, std::vector<config::Problem>& problems)
      : model(in), writable_(in), row_(row), problems_(problems) {}

  // Claims the row's index, and calls each rule that the schema has for its kind.
  void apply_rules();

  void refuse(const char* key, std::string text, const Row* other = nullptr) {
    problems_.push_back({row_.kind, row_.name, key, std::move(text)});
    if (other != nullptr) problems_.back().other = {other->kind, other->name};
  }
  // Finds a row and records the reference, so that a change to it checks this one again. Null if
  // the name is empty, or if it is unknown, which is refused.
  const Row* use(Kind kind, const std::string& name, const char* key);
  template <typename R>
  const R* use(const std::string& name, const char* key) {
    return static_cast<const R*>(use(kind_of<R>, name, key));
  }
  // The same, for a section that the file has only one of. It is no fault if there is none.
  const Row* use_section(Kind kind);
  // The same, for a row that only one of this row's kind may use, once.
  const Row* take(Kind kind, const std::string& name, const char* key);
  // Refuses, and returns false, if another row has the claim. `what` is called for the words that
  // describe it.
  template <typename Words>
  bool claim(const Space& space, std::uint64_t first, std::uint64_t second, const char* key,
             Words what) {
    const auto [held, added] = hold(model.claim(space, first, second), model.ref(row_));
    if (!added) duplicate(key, what(), *model.row(held));
    return added;
  }
  // Enters `holder` under a number that no other row can want, for as long as this row stands.
  void list(const Space& space, std::uint64_t number, const Row& holder) {
    hold(model.claim(space, number), model.ref(holder));
  }
  // Returns all that is then reserved on that row, at any priority.
  config::Bandwidth reserve(const Row& on, config::Bandwidth bandwidth, std::size_t priority);

  const Model& model;

 private:
  // Returns the claim's holder, and false if it was held already.
  std::pair<Model::Ref, bool> hold(Model::Claim claim, Model::Ref holder);
  void record_use(const Row& used);
  void duplicate(const char* key, const std::string& what, const Row& other);

  Model& writable_;
  const Row& row_;
  std::vector<config::Problem>& problems_;
};

}  // namespace pscd::control
